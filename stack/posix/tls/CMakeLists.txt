# A library of its own, so that only the programs that use TLS link OpenSSL.
if(FERN_TLS)
    find_package(OpenSSL 3)
    if(NOT OpenSSL_FOUND)
        message(FATAL_ERROR "OpenSSL 3 is missing: install libssl-dev, or pass -DFERN_TLS=OFF")
    endif()
    fern_library(fernwirk-tls ON_TOP_OF fernwirk-posix fernwirk
        SOURCES credentials.c handshake.c stream.c tls.c trust.c)
    target_link_libraries(fernwirk-tls PRIVATE OpenSSL::SSL)
    if(FERN_SHARED)
        target_link_libraries(fernwirk-tls-shared PRIVATE OpenSSL::SSL)
    endif()
else()
    # For the programs alone, which then say that they have no TLS.
    add_library(fernwirk-tls STATIC absent.c)
    fern_strict_target(fernwirk-tls)
    target_link_libraries(fernwirk-tls PUBLIC fernwirk-posix)
endif()
target_compile_definitions(fernwirk-tls PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)
