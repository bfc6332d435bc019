"""The libraries keep to the baseline, and the comparison tells a break from an addition."""

import shutil
import sys

import pytest
from building import BUILD, ROOT, run

HEADER = """
#define FERN_ROOM 16
#define FERN_SLOT_SIZE(count) (32 + 16 * (count))
#define FERN_USUAL {1, 2}
typedef enum fern_status { FERN_OK, FERN_E_FULL = -1 } fern_status;
enum { FERN_FLAG = 4 };
typedef struct fern_point { int ca, ioa; char reserved[8]; } fern_point;
typedef struct fern_thing_config {
    const fern_point *points;
    void (*changed)(int index);
    short k;
} fern_thing_config;
typedef struct fern_thing {
    /** @cond private */
    int count, next;
    int reserved[4];
    /** @endcond */
} fern_thing;
fern_status fern_init(fern_thing *thing, const fern_thing_config *config) { return FERN_OK; }
int fern_count(unsigned kind) { return 0; }
"""


def abi(verb, libraries, headers, baseline, status=0):
    return run(sys.executable, "-B", ROOT / "packaging/abi.py", verb, libraries, headers, baseline,
               status=status)


on_64_bits = pytest.mark.skipif(sys.maxsize < 2**32, reason="the baseline is of a 64-bit machine")


@on_64_bits
def test_the_libraries_keep_to_the_baseline():
    abi("check", BUILD / "lib", ROOT / "stack/include/fernwirk", ROOT / "packaging/abi")


def test_the_baseline_has_each_library_and_names_no_path():
    baseline = list((ROOT / "packaging/abi").glob("*.abi"))
    assert {path.stem for path in baseline} == {path.stem for path in BUILD.glob("lib/*.so")}
    assert not any("='/" in path.read_text() for path in baseline)


@on_64_bits
def test_the_real_libraries_fail_against_another_baseline(tmp_path):
    shutil.copy(ROOT / "packaging/abi/values.txt", tmp_path)
    text = (ROOT / "packaging/abi/libfernwirk-tls.abi").read_text()
    swapped = text.replace("'ca'", "'?'").replace("'crl'", "'ca'").replace("'?'", "'crl'")
    (tmp_path / "libfernwirk-tls.abi").write_text(swapped)
    assert "fern_tls_config" in abi("check", BUILD / "lib", ROOT / "stack/include/fernwirk",
                                    tmp_path, status=1)


def sample(folder, text):
    """A library of one header."""
    (folder / "fernwirk").mkdir()
    (folder / "fernwirk/sample.h").write_text(text)
    (folder / "sample.c").write_text('#include "fernwirk/sample.h"\n')
    run("gcc", "-g", "-shared", "-fPIC", "sample.c", "-o", "libsample.so", cwd=folder)
    return folder, folder / "fernwirk"


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder = tmp_path_factory.mktemp("abi")
    abi("renew", *sample(folder, HEADER), folder / "baseline")
    return folder / "baseline"


def edited(*changes):
    text = HEADER
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


def test_additions_and_private_changes_pass(baseline, tmp_path):
    abi("check", *sample(tmp_path, edited(
        ("int fern_count", "#define FERN_NEW 1\nvoid fern_new(void) {}\nint fern_count"),
        ("FERN_E_FULL = -1", "FERN_E_FULL = -1, FERN_E_NEW = -2"),
        ("FERN_ROOM 16", "FERN_ROOM 0x10"),
        ("(count) (32 + 16 * (count))", "(n) (32 + 16 * (n))"),
        ("short k;", "short k; void *added;"),
        ("char reserved[8];", "int added; char reserved[4];"),
        ("int count, next;\n    int reserved[4];", "float other[3];\n    int reserved[3];"),
    )), baseline)


@pytest.mark.parametrize("old, new, named", [
    ("int fern_count", "static int fern_count", "fern_count"),
    ("unsigned kind", "unsigned long kind", "fern_count"),
    ("unsigned kind", "unsigned kind, int more", "fern_count"),
    ("(int index)", "(long index)", "changed"),
    ("int ca, ioa;", "int ioa, ca;", "ioa"),
    ("int ca, ioa;", "int ca, address;", "ioa"),
    ("int ca, ioa;", "int ca; float ioa;", "ioa"),
    ("char reserved[8];", "char reserved[8]; int added;", "fern_point"),
    ("short k;", "short k, in_the_padding;", "in_the_padding"),
    ("short k;", "void *added; short k;", "fern_thing_config"),
    ("int reserved[4];", "int reserved[5];", "fern_thing"),
    ("int count, next;", "long long count;", "_Alignof(struct fern_thing)"),
    ("FERN_E_FULL = -1", "FERN_E_FULL = -2", "FERN_E_FULL"),
    ("FERN_FLAG = 4", "FERN_FLAG = 8", "FERN_FLAG was 4, and is 8"),
    ("FERN_ROOM 16", "FERN_ROOM 17", "FERN_ROOM was 16, and is 17"),
    ("#define FERN_ROOM 16", "", "FERN_ROOM was 16, and is gone"),
    ("32 + 16", "48 + 16", "FERN_SLOT_SIZE"),
    ("{1, 2}", "{2, 1}", "FERN_USUAL")])
def test_a_break_fails(baseline, tmp_path, old, new, named):
    assert named in abi("check", *sample(tmp_path, edited((old, new))), baseline, status=1)
