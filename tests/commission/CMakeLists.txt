# The rehearsal against the real site layer and simulator, in virtual time.
if(NOT TARGET apps_runtime)
    return()
endif()
set(tool ${PROJECT_SOURCE_DIR}/apps/tool)
file(GLOB sources CONFIGURE_DEPENDS ${tool}/rehearsal*.c ${tool}/report*.c)
add_library(commission_rig STATIC world.c ${sources})
fern_target(commission_rig)
target_include_directories(commission_rig PUBLIC .)
target_link_libraries(commission_rig PUBLIC apps_runtime tool_describe test_support)
# The simulator asks its event loop for the time, and nothing else.
target_link_options(commission_rig INTERFACE LINKER:--wrap=fern_loop_now)
fern_cmocka_tests(commission commission_rig)
