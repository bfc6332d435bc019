file(GLOB sources CONFIGURE_DEPENDS *.c)

fern_library(fernwirk-posix ON_TOP_OF fernwirk SOURCES ${sources})
target_compile_definitions(fernwirk-posix PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)

if(FERN_TLS OR FERN_APPS)
    add_subdirectory(tls)
endif()
