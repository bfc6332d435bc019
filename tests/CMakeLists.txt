include(${PROJECT_SOURCE_DIR}/cmake/Pytest.cmake)

find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

# Each test_*.c is a cmocka program. Those in unit/ use the freestanding stack alone.
function(fern_cmocka_tests folder)
    file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/${folder}/test_*.c)
    foreach(source IN LISTS sources)
        get_filename_component(name ${source} NAME_WE)
        add_executable(${name} ${source})
        fern_target(${name})
        set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
        target_link_libraries(${name} PRIVATE test_support ${ARGN})
        string(REPLACE "test_" "${folder}." label ${name})
        add_test(NAME ${label} COMMAND ${name})
        set_tests_properties(${label} PROPERTIES TIMEOUT 300)
        # A test whose masters are the rig's runs on a 101 link too.
        file(STRINGS ${source} rigged REGEX "rig_started|peer_start")
        if(rigged)
            add_test(NAME ${label}.101 COMMAND ${name})
            set_tests_properties(${label}.101 PROPERTIES TIMEOUT 300 ENVIRONMENT FERN_RIG_LINK=101)
        endif()
    endforeach()
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
fern_target(test_support)
target_include_directories(test_support PUBLIC support)
target_link_libraries(test_support PUBLIC fernwirk PkgConfig::CMOCKA)

fern_cmocka_tests(unit)

# The specialised paths exist only in optimised code. These objects take the library's place.
file(GLOB hot CONFIGURE_DEPENDS ../stack/codec/*.c ../stack/station/events.c
     ../stack/station/interrogation.c)
add_library(optimised OBJECT ${hot})
fern_target(optimised)
target_compile_options(optimised PRIVATE -O1)
target_link_libraries(optimised PRIVATE fernwirk)
foreach(name asdu timetag events interrogation station_types)
    add_executable(optimised_${name} unit/test_${name}.c)
    fern_target(optimised_${name})
    set_target_properties(optimised_${name} PROPERTIES
        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    target_link_libraries(optimised_${name} PRIVATE optimised test_support)
    add_test(NAME unit.${name}.optimised COMMAND optimised_${name})
endforeach()

if(TARGET apps_common)
    fern_cmocka_tests(apps apps_common)

    set(tool ${PROJECT_SOURCE_DIR}/apps/tool)
    add_library(tool_describe STATIC ${tool}/describe.c ${tool}/json.c)
    fern_strict_target(tool_describe)
    target_include_directories(tool_describe PUBLIC ${tool})
    target_link_libraries(tool_describe PUBLIC apps_common)
    fern_cmocka_tests(describe tool_describe)
endif()

# Each other folder with a CMakeLists.txt adds its own tests.
file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list IN LISTS lists)
    get_filename_component(folder ${list} DIRECTORY)
    add_subdirectory(${folder})
endforeach()
