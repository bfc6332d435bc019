# Each test_*.py drives the real programs.
fern_pytest_tests(e2e)
