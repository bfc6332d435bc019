add_executable(fernwirk-swl main.c)
fern_strict_target(fernwirk-swl)
target_link_libraries(fernwirk-swl PRIVATE apps_runtime)
