# Makes a test of each test_*.py in this folder. Debian's scapy is installed for the system's Python.
function(fern_pytest_tests group)
    find_program(FERN_PYTHON python3 HINTS /usr/bin REQUIRED)
    file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
    foreach(script IN LISTS scripts)
        get_filename_component(name ${script} NAME_WE)
        string(REGEX REPLACE "^test_" "${group}." label ${name})
        add_test(NAME ${label} COMMAND ${FERN_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
        # pytest exits with 0 when it has skipped everything. Only then does its summary start so.
        set_tests_properties(${label} PROPERTIES
            TIMEOUT 300 ENVIRONMENT "FERN_BUILD=${PROJECT_BINARY_DIR}"
            SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
    endforeach()
endfunction()
