# Installs the programs, and what makes an outstation a service.
include(GNUInstallDirs)

get_property(folders DIRECTORY ${PROJECT_SOURCE_DIR}/apps PROPERTY SUBDIRECTORIES)
foreach(folder IN LISTS folders)
    get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
    list(FILTER targets INCLUDE REGEX "^fernwirk-")
    if(targets)
        install(TARGETS ${targets} RUNTIME COMPONENT programs)
    endif()
endforeach()

# The unit is filled in while installing, as only then is --prefix known.
install(CODE "
    set(FERN_BINDIR \"${CMAKE_INSTALL_BINDIR}\")
    cmake_path(ABSOLUTE_PATH FERN_BINDIR BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
    cmake_path(ABSOLUTE_PATH FERN_BINDIR NORMALIZE)
    configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/fernwirk@.service.in\"
                   \"${CMAKE_CURRENT_BINARY_DIR}/fernwirk@.service\" @ONLY)"
    COMPONENT programs)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/fernwirk@.service
        DESTINATION lib/systemd/system COMPONENT programs)
install(FILES fernwirk.sysusers RENAME fernwirk.conf DESTINATION lib/sysusers.d COMPONENT programs)
