# Each test_*.py drives the real programs. Debian's scapy is installed for the system's Python.
find_program(FERN_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
    get_filename_component(name ${script} NAME_WE)
    string(REPLACE "test_" "e2e." label ${name})
    add_test(NAME ${label} COMMAND ${FERN_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
    set_tests_properties(${label} PROPERTIES
        TIMEOUT 300 ENVIRONMENT "FERN_BUILD=${PROJECT_BINARY_DIR}")
endforeach()
