# Independent implementations read what our encoder writes.
add_executable(write_frame write_frame.c)
fern_target(write_frame)
set_target_properties(write_frame PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(write_frame PRIVATE fernwirk)

fern_pytest_tests(peers)
