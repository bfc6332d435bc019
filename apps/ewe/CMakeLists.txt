add_executable(fernwirk-ewe main.c)
fern_strict_target(fernwirk-ewe)
target_link_libraries(fernwirk-ewe PRIVATE apps_runtime)
