# The promises of the core, and the scripts that guard them.
fern_pytest_tests(checks)

# TSan does not mix with ASan, so this program has its own copy of the stack.
get_target_property(sources fernwirk SOURCES)
list(FILTER sources INCLUDE REGEX "/(codec|link|station)/[^/]*$")
add_executable(threads threads.c ${sources})
set(FERN_SANITIZE thread)
set(FERN_FUZZ OFF)
fern_target(threads)
set_target_properties(threads PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(threads PRIVATE ${PROJECT_SOURCE_DIR}/stack/include)
target_compile_definitions(threads PRIVATE _POSIX_C_SOURCE=200809L)
find_package(Threads REQUIRED)
target_link_libraries(threads PRIVATE Threads::Threads)

include(CheckCSourceCompiles)
set(CMAKE_REQUIRED_FLAGS -fsanitize=thread)
check_c_source_compiles("int main(void) { return 0; }" FERN_HAS_TSAN)
if(NOT FERN_HAS_TSAN)
    set_target_properties(threads PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
