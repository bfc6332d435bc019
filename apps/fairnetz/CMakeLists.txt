add_executable(fernwirk-fairnetz main.c)
fern_strict_target(fernwirk-fairnetz)
target_link_libraries(fernwirk-fairnetz PRIVATE apps_runtime)
