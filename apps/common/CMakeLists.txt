# What the outstations and the tool share: site files, and reading and printing users' text.
find_package(PkgConfig REQUIRED)
pkg_check_modules(INIH REQUIRED IMPORTED_TARGET inih)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(apps_common STATIC ${sources})
fern_strict_target(apps_common)
target_include_directories(apps_common PUBLIC .)
target_compile_definitions(apps_common PUBLIC _POSIX_C_SOURCE=200809L)
target_link_libraries(apps_common PUBLIC fernwirk-tls fernwirk-posix fernwirk m PRIVATE PkgConfig::INIH)

option(FERN_MODBUS "Let the outstations speak Modbus (needs libmodbus)" ON)
target_compile_definitions(apps_common PUBLIC FERN_MODBUS=$<BOOL:${FERN_MODBUS}>)

include(CheckSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES PkgConfig::INIH)
check_symbol_exists(ini_max_line ini.h INIH_HAS_VARIABLES)
if(INIH_HAS_VARIABLES)
    target_compile_definitions(apps_common PRIVATE INIH_HAS_VARIABLES)
endif()

# Each apps/NAME/example.ini is built in as the example site of profile NAME.
file(GLOB examples CONFIGURE_DEPENDS ../*/example.ini)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${examples})
set(rows "")
foreach(example IN LISTS examples)
    get_filename_component(folder ${example} DIRECTORY)
    get_filename_component(profile ${folder} NAME)
    file(READ ${example} octets HEX)
    string(REGEX REPLACE "(..)" "0x\\1," octets "${octets}")
    string(APPEND rows "{\"${profile}\", (const unsigned char[]){${octets}0}},\n")
endforeach()
file(CONFIGURE OUTPUT examples.inc CONTENT "${rows}")
target_include_directories(apps_common PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
