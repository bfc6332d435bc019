if(NOT TARGET fernwirk-posix)
    return()
endif()

# The file back ends as they are shipped, with disk.c in place of the kernel.
set(port ${PROJECT_SOURCE_DIR}/stack/posix)
add_library(cut_disk STATIC disk.c ${port}/file_io.c ${port}/state_file.c ${port}/journal_file.c)
fern_target(cut_disk)
target_compile_definitions(cut_disk PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_compile_options(cut_disk PRIVATE -U_FORTIFY_SOURCE)
target_link_libraries(cut_disk PUBLIC test_support)
foreach(call open64 openat64 close flock fchown fchmod realpath faccessat stat64 lstat64 fstat64
        fstatat64 pread64 pwrite64 ftruncate64 fsync fdatasync linkat renameat unlinkat)
    target_link_options(cut_disk PUBLIC LINKER:--wrap=${call})
endforeach()

fern_cmocka_tests(cuts cut_disk)
