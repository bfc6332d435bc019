# All that an outstation program is, but for its profile.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(apps_runtime STATIC ${sources})
fern_strict_target(apps_runtime)
target_include_directories(apps_runtime PUBLIC .)
target_link_libraries(apps_runtime PUBLIC apps_common)

find_package(PkgConfig REQUIRED)
pkg_check_modules(CAP REQUIRED IMPORTED_TARGET libcap)
target_link_libraries(apps_runtime PRIVATE PkgConfig::CAP)
