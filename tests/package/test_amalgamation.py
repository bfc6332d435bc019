"""The two generated files stand in for the library under all unit tests."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from building import BUILD, JOBS, PRINTS, ROOT, STRICT, USER, run

ADVICE = """
The sources compile apart but not as one file. Most likely two of them have a private name that
packaging/amalgamate.py cannot tell apart: one that starts with fern_, that a macro puts together,
or that a macro takes as a member's name. Rename the one that the compiler names:
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("amalgamation")
    run(sys.executable, "-B", ROOT / "packaging/amalgamate.py", folder)
    assert sorted(path.name for path in folder.iterdir()) == ["fernwirk.c", "fernwirk.h"]
    result = subprocess.run(["gcc", "-std=c11", *STRICT, "-fmax-errors=5", "-c", "fernwirk.c"],
                            cwd=folder, capture_output=True, text=True)
    if result.returncode:
        pytest.fail(ADVICE + result.stderr, pytrace=False)
    # The tests name the headers one by one, and get the generated one for each.
    (folder / "fernwirk").mkdir()
    for header in (ROOT / "stack/include/fernwirk").iterdir():
        (folder / "fernwirk" / header.name).write_text('#include "../fernwirk.h"\n')
    return folder


def symbols(path, which):
    return set(re.findall(r"(?m)^\w+$", run("nm", "--extern-only", which, "-j", path)))


def test_it_defines_what_the_library_does_and_needs_no_more(folder):
    assert symbols(folder / "fernwirk.o", "--defined-only") == symbols(
        BUILD / "lib/libfernwirk.a", "--defined-only")
    assert symbols(folder / "fernwirk.o", "--undefined-only") <= {
        "memcpy", "memmove", "memset", "memcmp", "sqrtf", "_GLOBAL_OFFSET_TABLE_",
        "__stack_chk_fail"}


def test_it_compiles_for_bare_metal_and_its_header_as_cpp(folder):
    run("clang", "-std=c11", "--target=thumbv7em-none-eabi", "-ffreestanding", "-nostdlibinc",
        "-O2", *STRICT, "-fsyntax-only", folder / "fernwirk.c")
    run("g++", "-std=c++17", *STRICT, "-fsyntax-only", "-xc++", folder / "fernwirk.h")
    run("gcc", f"-I{folder}", USER / "core.c", "fernwirk.o", "-lm", "-o", "core", cwd=folder)
    assert run(folder / "core") == PRINTS["core"]


def test_it_passes_the_unit_tests(folder):
    compiler = ["gcc", "-std=c11", f"-I{folder}", f"-I{ROOT}/tests/support"]

    def compiled(source):
        run(*compiler, "-c", source, cwd=folder)
        return f"{source.stem}.o"

    def passes(source):
        run(*compiler, source, "support.a", "fernwirk.o", "-lcmocka", "-lm", "-o", source.stem,
            cwd=folder)
        for link in {}, {"FERN_RIG_LINK": "101"}:
            if not link or re.search("rig_started|peer_start", source.read_text()):
                assert "PASSED" in run(folder / source.stem, env=link)
        return True

    with ThreadPoolExecutor(JOBS) as pool:
        run("ar", "rcs", "support.a", *pool.map(compiled, ROOT.glob("tests/support/*.c")),
            cwd=folder)
        assert sum(pool.map(passes, ROOT.glob("tests/unit/test_*.c"))) > 20
