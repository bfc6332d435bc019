# Each fuzz_NAME.c is a libFuzzer target, with its inputs in corpus/NAME.
file(GLOB sources CONFIGURE_DEPENDS fuzz_*.c)
foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    fern_strict_target(${name})
    target_link_libraries(${name} PRIVATE fernwirk)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
endforeach()
