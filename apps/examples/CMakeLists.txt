# The smallest complete programs. They use the public headers alone.
foreach(name outstation master gateway)
    add_executable(example-${name} ${name}.c)
    fern_strict_target(example-${name})
    target_link_libraries(example-${name} PRIVATE fernwirk::posix)
endforeach()
