"""The release library keeps the rules of the core, and each check notices a planted fault."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def check(*words):
    result = subprocess.run([sys.executable, "-B", ROOT / "scripts/check_core.py", *words],
                            capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (1 if result.stdout else 0, "")
    return result.stdout.splitlines()


def plant(root, name, text):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    (root / name).write_text(text + "\n")


def test_release_library_keeps_the_rules():
    # The tests' own library is full of sanitizer calls, so make one as ./run build does.
    folder = Path(os.environ["FERN_BUILD"]) / "tests/checks/release"
    (folder / "CMakeCache.txt").unlink(missing_ok=True)
    generator = "Ninja" if shutil.which("ninja") else "Unix Makefiles"
    subprocess.run(["cmake", "-G", generator, "-S", ROOT, "-B", folder,
                    "-DCMAKE_BUILD_TYPE=Release", "-DFERN_POSIX=OFF"], check=True)
    subprocess.run(["cmake", "--build", folder, "--parallel", "2"], check=True)
    assert check("archive", folder / "lib/libfernwirk.a", ROOT) == []


SQRTF = "float sqrtf(float); float fern_f(float x) { return sqrtf(x); }"


@pytest.mark.parametrize("layer, code, breach", [
    ("codec", "const char fern_names[2][4] = {\"a\", \"b\"};", None),
    ("codec", "int fern_n = 1;", "4 octets of writable data in .data"),
    ("codec", "int fern_f(void) { static int n; return n++; }", "writable data in .bss"),
    ("codec", "_Thread_local int fern_n;", "writable data in .tbss"),
    ("codec", "__attribute__((common)) int fern_n;", "writable data in the common symbol"),
    ("codec", "const char *const fern_names[] = {\"a\"};", "writable data in .data.rel.ro"),
    ("codec", "#include <stdlib.h>\nvoid *fern_f(void) { return malloc(1); }", "needs malloc"),
    ("codec", "void fern_loop(void); void fern_f(void) { fern_loop(); }", "needs fern_loop"),
    ("codec", "int helper(void) { return 1; }", "exports helper"),
    ("codec", SQRTF, "needs sqrtf"),
    ("plant", SQRTF, None),
])
def test_planted_code_is_judged(tmp_path, layer, code, breach):
    plant(tmp_path, f"stack/{layer}/a.c", code)
    for command in (f"cc -O2 -fPIE -fdata-sections -c stack/{layer}/a.c -o a.c.o",
                    "ar rc a.a a.c.o"):
        subprocess.run(command.split(), cwd=tmp_path, check=True)
    found = check("archive", tmp_path / "a.a", tmp_path)
    assert [breach in line for line in found] == ([True] if breach else []), found


def test_includes_point_one_way():
    assert check("includes", ROOT) == []


@pytest.mark.parametrize("name, include, allowed", [
    ("stack/profiles/a.c", "<fernwirk/outstation.h>", True),
    ("apps/tool/a.c", "<fernwirk/apci.h>", True),
    ("stack/link/a.c", "<fernwirk/outstation.h>", False),
    ("stack/station/a.c", "<fernwirk/apci.h>", False),
    ("stack/include/fernwirk/asdu.h", "<fernwirk/apci.h>", False),
    ("stack/codec/a.c", '"../link/private.h"', False),
    ("stack/link/a.c", "<stdio.h>", False),
    ("apps/tool/a.c", '"../../stack/link/private.h"', False),
])
def test_planted_include_is_judged(tmp_path, name, include, allowed):
    for header in ("include/fernwirk/apci.h", "include/fernwirk/outstation.h", "link/private.h"):
        plant(tmp_path, f"stack/{header}", "")
    plant(tmp_path, name, f"#include {include}")
    places = [line.split(": ")[0] for line in check("includes", tmp_path)]
    assert places == ([] if allowed else [f"{name}:1"])


def test_header_without_a_layer_is_refused(tmp_path):
    plant(tmp_path, "stack/include/fernwirk/new.h", "")
    assert "new.h: has no layer" in check("includes", tmp_path)[0]


@pytest.mark.parametrize("name, allowed", [("__aeabi_dmul", True), ("__udivdi3", True),
                                           ("__aeabi_assert", False), ("__errno", False)])
def test_a_cross_build_may_need_arithmetic_helpers_alone(tmp_path, name, allowed):
    plant(tmp_path, "a.c", f"void {name}(void); void fern_f(void) {{ {name}(); }}")
    for command in ("cc -c a.c -o a.c.o", "ar rc a.a a.c.o"):
        subprocess.run(command.split(), cwd=tmp_path, check=True)
    found = check("cross", tmp_path / "a.a", tmp_path)
    assert found == ([] if allowed else [f"a.c.o: needs {name}"])
