if(NOT TARGET fernwirk-posix)
    return()
endif()

add_library(posix_support STATIC loopback.c served.c spy.c)
fern_target(posix_support)
target_compile_definitions(posix_support PUBLIC _GNU_SOURCE)
target_link_libraries(posix_support PUBLIC test_support fernwirk::posix)
# spy.c counts these calls, and makes them fail.
foreach(call epoll_ctl epoll_wait recv send pwrite64 fdatasync fsync linkat renameat)
    target_link_options(posix_support PUBLIC LINKER:--wrap=${call} LINKER:--undefined=__wrap_${call})
endforeach()

fern_cmocka_tests(posix posix_support)
