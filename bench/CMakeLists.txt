set(FERN_BENCH_PEER "" CACHE PATH "Where lib60870 is installed, to measure it too")
find_package(OpenSSL 3 REQUIRED)

function(bench_target target)
    fern_strict_target(${target})
    target_compile_definitions(${target} PRIVATE _GNU_SOURCE)
    target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/stack/include)
endfunction()

add_library(bench_job STATIC job.c)
add_library(bench_codec STATIC codec.c)
add_library(bench_wire STATIC wire.c)
add_library(bench_plant STATIC plant.c)
foreach(part codec wire plant)
    target_link_libraries(bench_${part} PUBLIC bench_job)
    bench_target(bench_${part})
endforeach()
bench_target(bench_job)
target_link_libraries(bench_wire PRIVATE OpenSSL::SSL)

# bench_program(fernwirk/codec LIBRARY...) makes bench_fernwirk_codec from fernwirk/codec.c.
add_custom_target(bench)
function(bench_program source)
    string(REPLACE / _ target bench/${source})
    add_executable(${target} ${source}.c)
    bench_target(${target})
    target_link_libraries(${target} PRIVATE ${ARGN} bench_job)
    add_dependencies(bench ${target})
endfunction()

bench_program(client bench_wire bench_plant)
bench_program(bare/codec bench_codec)
bench_program(bare/outstation bench_wire)
bench_program(fernwirk/codec bench_codec fernwirk::fernwirk)
bench_program(fernwirk/outstation fernwirk::tls)
bench_program(fernwirk/masters fernwirk::posix)

# Without BENCH_PEER the files in peer/ are empty, so that no check needs lib60870.
if(FERN_BENCH_PEER)
    find_package(Threads REQUIRED)
    add_library(lib60870 STATIC IMPORTED)
    set_target_properties(lib60870 PROPERTIES
        IMPORTED_LOCATION ${FERN_BENCH_PEER}/lib/liblib60870.a
        INTERFACE_INCLUDE_DIRECTORIES ${FERN_BENCH_PEER}/include/lib60870
        INTERFACE_COMPILE_DEFINITIONS BENCH_PEER
        INTERFACE_LINK_LIBRARIES "Threads::Threads;m")
    bench_program(peer/codec bench_codec lib60870)
    bench_program(peer/outstation lib60870)
    bench_program(peer/masters lib60870)
endif()
