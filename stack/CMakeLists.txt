file(GLOB sources CONFIGURE_DEPENDS codec/*.c link/*.c station/*.c plant/*.c profiles/*.c)

fern_library(fernwirk SOURCES ${sources})
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    # Some distributions turn on checks that call into the C library, which the core must not need.
    target_compile_options(fernwirk PRIVATE
        -ffunction-sections -fdata-sections -fno-stack-protector -U_FORTIFY_SOURCE -fno-math-errno)
endif()
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    # GCC would store a label and a unit as one vector, from a table that needs relocation.
    file(GLOB profiles CONFIGURE_DEPENDS profiles/*.c)
    set_source_files_properties(${profiles} PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
endif()
if(FERN_COVERAGE)
    target_compile_options(fernwirk PRIVATE --coverage)
    target_link_options(fernwirk INTERFACE $<BUILD_INTERFACE:--coverage>)
endif()
if(UNIX)
    target_link_libraries(fernwirk PUBLIC m) # sqrtf
endif()
if(FERN_SHARED)
    target_link_libraries(fernwirk-shared PRIVATE m)
endif()

if(FERN_POSIX)
    add_subdirectory(posix)
endif()
