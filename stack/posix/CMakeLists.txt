file(GLOB sources CONFIGURE_DEPENDS *.c)

add_library(fernwirk-posix STATIC ${sources})
add_library(fernwirk::posix ALIAS fernwirk-posix)
fern_strict_target(fernwirk-posix)
set_target_properties(fernwirk-posix PROPERTIES EXPORT_NAME posix)
target_compile_definitions(fernwirk-posix PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(fernwirk-posix PUBLIC fernwirk)

add_subdirectory(tls)
