# libfernwirk-posix
