# The options that every target of this project gets. Nothing here is global.

function(fern_target target)
    set_target_properties(${target} PROPERTIES C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF)
    if(NOT CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
        return()
    endif()
    target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${FERN_WERROR}>:-Werror>)
    if(FERN_SANITIZE)
        target_compile_options(${target} PRIVATE
            -fsanitize=${FERN_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
        target_link_options(${target} PRIVATE -fsanitize=${FERN_SANITIZE})
    endif()
    if(FERN_FUZZ)
        target_compile_options(${target} PRIVATE -fsanitize=fuzzer-no-link)
    endif()
endfunction()

# For what we ship: the same, with strict warnings.
function(fern_strict_target target)
    fern_target(${target})
    if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
        target_compile_options(${target} PRIVATE
            -Wpedantic -Wconversion -Wsign-conversion -Wshadow -Wvla -Wcast-qual -Wundef
            -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wwrite-strings
            -Wimplicit-fallthrough -Wdouble-promotion)
    endif()
endfunction()
