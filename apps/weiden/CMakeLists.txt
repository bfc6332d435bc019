add_executable(fernwirk-weiden main.c)
fern_strict_target(fernwirk-weiden)
target_link_libraries(fernwirk-weiden PRIVATE apps_runtime)
