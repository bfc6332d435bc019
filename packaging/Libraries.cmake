# The libraries and headers, and what lets CMake and pkg-config find them.
include(CMakePackageConfigHelpers)

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/fernwirk)
set(destinations
    ARCHIVE COMPONENT development
    LIBRARY COMPONENT libraries NAMELINK_COMPONENT development
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# TLS has an export set of its own, so that only those who ask for it need OpenSSL.
get_property(libraries GLOBAL PROPERTY FERN_LIBRARIES)
set(tls_libraries ${libraries})
list(FILTER libraries EXCLUDE REGEX "-tls")
list(FILTER tls_libraries INCLUDE REGEX "-tls")
install(TARGETS ${libraries} EXPORT fernwirk-targets ${destinations})
install(EXPORT fernwirk-targets NAMESPACE fernwirk:: DESTINATION ${package} COMPONENT development)
set(modules fernwirk)
if(tls_libraries)
    install(TARGETS ${tls_libraries} EXPORT fernwirk-tls ${destinations})
    install(EXPORT fernwirk-tls NAMESPACE fernwirk:: DESTINATION ${package} COMPONENT development)
    list(APPEND modules fernwirk-tls)
endif()

install(DIRECTORY ${PROJECT_SOURCE_DIR}/stack/include/fernwirk TYPE INCLUDE COMPONENT development
        FILES_MATCHING PATTERN *.h)

write_basic_package_version_file(fernwirk-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES fernwirk-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/fernwirk-config-version.cmake
        DESTINATION ${package} COMPONENT development)

# A .pc file finds the prefix from its own place, so it stays right wherever that is or moves to.
if(IS_ABSOLUTE "${CMAKE_INSTALL_LIBDIR}")
    set(pc_prefix ${CMAKE_INSTALL_PREFIX})
else()
    file(RELATIVE_PATH up /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
    string(REGEX REPLACE "/$" "" pc_prefix "\${pcfiledir}/${up}")
endif()
cmake_path(APPEND pc_libdir "\${prefix}" ${CMAKE_INSTALL_LIBDIR})
cmake_path(APPEND pc_includedir "\${prefix}" ${CMAKE_INSTALL_INCLUDEDIR})
set(pc_libs -lfernwirk)
if(FERN_POSIX)
    string(PREPEND pc_libs "-lfernwirk-posix ")
endif()
# Where there are only archives, users need their dependencies without asking for --static.
if(FERN_SHARED)
    set(pc_libs "${pc_libs}\nLibs.private: -lm")
    set(pc_requires "\nRequires.private:")
else()
    set(pc_libs "${pc_libs} -lm")
    set(pc_requires ",")
endif()
foreach(module IN LISTS modules)
    configure_file(${module}.pc.in ${module}.pc @ONLY)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${module}.pc
            DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT development)
endforeach()
