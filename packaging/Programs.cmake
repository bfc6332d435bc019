# The programs, their manual pages and completion, and what makes an outstation a service.
set(programs "")
get_property(folders DIRECTORY ${PROJECT_SOURCE_DIR}/apps PROPERTY SUBDIRECTORIES)
foreach(folder IN LISTS folders)
    get_property(targets DIRECTORY ${folder} PROPERTY BUILDSYSTEM_TARGETS)
    list(FILTER targets INCLUDE REGEX "^fernwirk-")
    list(APPEND programs ${targets})
endforeach()
install(TARGETS ${programs} RUNTIME COMPONENT programs)

if(FERN_CAP)
    set(user_option " --user fernwirk")
endif()
# The unit is filled in while installing, as only then is --prefix known.
install(CODE "
    set(FERN_USER_OPTION \"${user_option}\")
    set(FERN_BINDIR \"${CMAKE_INSTALL_BINDIR}\")
    cmake_path(ABSOLUTE_PATH FERN_BINDIR BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}/\")
    cmake_path(ABSOLUTE_PATH FERN_BINDIR NORMALIZE)
    configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/fernwirk@.service.in\"
                   \"${CMAKE_CURRENT_BINARY_DIR}/fernwirk@.service\" @ONLY)"
    COMPONENT programs)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/fernwirk@.service
        DESTINATION lib/systemd/system COMPONENT programs)
install(FILES fernwirk.sysusers RENAME fernwirk.conf DESTINATION lib/sysusers.d COMPONENT programs)

set(names ${programs})
list(TRANSFORM names REPLACE "^fernwirk-tool$" fernwirk)
set(profiles ${programs})
list(REMOVE_ITEM profiles fernwirk-tool)
list(TRANSFORM profiles REPLACE "^fernwirk-" "")
list(JOIN profiles " " FERN_PROFILES)
configure_file(completion.bash.in completion.bash @ONLY)
# bash-completion loads the file that has the program's name.
foreach(name IN LISTS names)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/completion.bash RENAME ${name}
            DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT manual)
endforeach()

install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/SECURITY.md
              ${PROJECT_SOURCE_DIR}/CONTRIBUTING.md
        TYPE DOC COMPONENT manual)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC COMPONENT manual)

# The manual pages are made from --help, so the programs must be able to run here.
if(CMAKE_CROSSCOMPILING OR instrumented)
    return()
endif()
list(TRANSFORM programs REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE files)
add_custom_command(OUTPUT manual.stamp VERBATIM COMMENT "Writing the manual pages"
    DEPENDS ${programs} manual.sh manual.awk
    COMMAND ${CMAKE_COMMAND} -E rm -rf man1
    COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/manual.sh man1 ${files}
    COMMAND ${CMAKE_COMMAND} -E touch manual.stamp)
add_custom_target(fernwirk_manual ALL DEPENDS manual.stamp)
install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/man1 TYPE MAN COMPONENT manual)
