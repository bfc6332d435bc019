add_executable(fernwirk-bautzen main.c)
fern_strict_target(fernwirk-bautzen)
target_link_libraries(fernwirk-bautzen PRIVATE apps_runtime)
