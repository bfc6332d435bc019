# What cmake --install installs, in the components libraries, development, programs and manual.
include(GNUInstallDirs)
include(Libraries.cmake)
if(TARGET apps_runtime)
    include(Programs.cmake)
endif()
