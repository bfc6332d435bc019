# The libraries that users link: each is static, and with FERN_SHARED also shared.

# The number in each soname. It changes only if the ABI is broken, whatever the version does.
set(FERN_ABI 1)

# Makes a target known as fernwirk::NAME, in this build and once installed.
function(fern_publish target)
    string(REGEX REPLACE "^fernwirk-(posix|tls)" "\\1" name ${target})
    add_library(fernwirk::${name} ALIAS ${target})
    set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
    target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/stack/include>)
    set_property(GLOBAL APPEND PROPERTY FERN_LIBRARIES ${target})
endfunction()

function(fern_headers_of library result)
    file(GLOB headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/stack/include/fernwirk/*.h)
    if(library STREQUAL "fernwirk")
        list(FILTER headers EXCLUDE REGEX "/posix[^/]*$")
    elseif(library STREQUAL "fernwirk-posix")
        list(FILTER headers INCLUDE REGEX "/posix[^/]*$")
        list(FILTER headers EXCLUDE REGEX "/posix_tls\\.h$")
    else()
        list(FILTER headers INCLUDE REGEX "/posix_tls\\.h$")
    endif()
    set(${result} ${headers} PARENT_SCOPE)
endfunction()

# Links the static library's own objects, so nothing is compiled twice.
function(fern_shared_library library below)
    set(shared ${library}-shared)
    set(script ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/Exports.cmake)
    set(map ${CMAKE_CURRENT_BINARY_DIR}/${library}.map)
    fern_headers_of(${library} headers)
    add_custom_command(OUTPUT ${map} DEPENDS ${script} ${headers} VERBATIM
        COMMAND ${CMAKE_COMMAND} "-DHEADERS=${headers}" -DOUTPUT=${map} -P ${script})

    add_library(${shared} SHARED $<TARGET_OBJECTS:${library}> ${map})
    fern_publish(${shared})
    set_target_properties(${shared} PROPERTIES OUTPUT_NAME ${library} SOVERSION ${FERN_ABI}
        LINKER_LANGUAGE C LINK_DEPENDS ${map})
    target_link_options(${shared} PRIVATE "LINKER:--version-script=${map}"
        LINKER:--no-undefined,-Bsymbolic-functions,--gc-sections,--as-needed)
    if(below)
        # What the shared libraries below do not export comes from their archives, and stays local.
        # The archives must come last, or they would supply the public functions as well.
        list(TRANSFORM below APPEND -shared OUTPUT_VARIABLE below_shared)
        target_link_libraries(${shared} PUBLIC ${below_shared} PRIVATE ${below})
        set_target_properties(${shared} PROPERTIES INSTALL_RPATH $ORIGIN)
    endif()
endfunction()

# fern_library(NAME [ON_TOP_OF LIBRARY...] SOURCES FILE...)
function(fern_library library)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "ON_TOP_OF;SOURCES")
    add_library(${library} STATIC ${arg_SOURCES})
    fern_strict_target(${library})
    fern_publish(${library})
    target_link_libraries(${library} PUBLIC ${arg_ON_TOP_OF})
    if(on_linux AND (FERN_SHARED OR BUILD_SHARED_LIBS))
        # Without interposition the compiler inlines and calls as it does for a program.
        set_target_properties(${library} PROPERTIES POSITION_INDEPENDENT_CODE ON)
        target_compile_options(${library} PRIVATE -fno-semantic-interposition)
    endif()
    if(FERN_SHARED)
        fern_shared_library(${library} "${arg_ON_TOP_OF}")
    endif()
endfunction()
