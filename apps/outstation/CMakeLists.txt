add_executable(fernwirk-outstation main.c)
fern_strict_target(fernwirk-outstation)
target_link_libraries(fernwirk-outstation PRIVATE apps_runtime)
