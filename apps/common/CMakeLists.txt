# What the outstations and the tool share: users' files, and printing users' text.
find_package(PkgConfig REQUIRED)
pkg_check_modules(INIH REQUIRED IMPORTED_TARGET inih)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(apps_common STATIC ${sources})
fern_strict_target(apps_common)
target_include_directories(apps_common PUBLIC .)
target_compile_definitions(apps_common PUBLIC _POSIX_C_SOURCE=200809L)
target_link_libraries(apps_common PUBLIC fernwirk m PRIVATE PkgConfig::INIH)

include(CheckSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES PkgConfig::INIH)
check_symbol_exists(ini_max_line ini.h INIH_HAS_VARIABLES)
if(INIH_HAS_VARIABLES)
    target_compile_definitions(apps_common PRIVATE INIH_HAS_VARIABLES)
endif()
