option(FERN_PCAP "Let fernwirk decode read capture files (needs libpcap)" ON)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(fernwirk-tool ${sources})
fern_strict_target(fernwirk-tool)
set_target_properties(fernwirk-tool PROPERTIES OUTPUT_NAME fernwirk)
target_compile_definitions(fernwirk-tool PRIVATE
    _DEFAULT_SOURCE FERN_PCAP=$<BOOL:${FERN_PCAP}> TOOL_VERSION="${PROJECT_VERSION}")
target_link_libraries(fernwirk-tool PRIVATE apps_conform apps_common fernwirk-posix fernwirk)

if(FERN_PCAP)
    find_package(PkgConfig REQUIRED)
    pkg_check_modules(PCAP IMPORTED_TARGET libpcap)
    if(NOT PCAP_FOUND)
        message(FATAL_ERROR "libpcap is missing: install libpcap-dev, or pass -DFERN_PCAP=OFF")
    endif()
    target_link_libraries(fernwirk-tool PRIVATE PkgConfig::PCAP)
endif()
