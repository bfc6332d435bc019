# Writes to OUTPUT a version script that exports the functions declared in HEADERS, and no other.
set(names "")
foreach(header IN LISTS HEADERS)
    file(READ "${header}" text)
    # Only declarations start a line with a letter.
    string(REGEX MATCHALL "\n([a-z][a-z0-9_ ]*[ *]+)?fern_[a-z0-9_]+\\(" declarations "${text}")
    list(FILTER declarations EXCLUDE REGEX "^\n(typedef|static) ")
    foreach(declaration IN LISTS declarations)
        string(REGEX MATCH "(fern_[a-z0-9_]+)\\($" name "${declaration}")
        string(APPEND names "    ${CMAKE_MATCH_1};\n")
    endforeach()
endforeach()
file(WRITE "${OUTPUT}" "{\nglobal:\n${names}local:\n    *;\n};\n")
