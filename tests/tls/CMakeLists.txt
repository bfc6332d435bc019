if(TARGET posix_support AND FERN_TLS)
    fern_cmocka_tests(tls posix_support fernwirk::tls)
endif()
