"""The stack analysis and the budgets notice planted faults."""

import subprocess

import footprint
import pytest
from emulator import IMAGES, ROOT
from stack_depth import Unbounded, deepest_path, depth

HOOKS = """
volatile int n;
#define USE(size) volatile char room[size]; room[n] = 1; n = room[n];
#define APART __attribute__((noipa))
APART static void by_int(int a) { USE(1000) }
APART static void by_float(float a) { USE(3000) }
struct hooks { void (*integer)(int); void (*real)(float); };
volatile struct hooks hooks = {by_int, by_float};
"""


def analyse(folder, code):
    (folder / "a.c").write_text(HOOKS + code)
    subprocess.run(["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-Os", "-g", "-nostdlib", "-Wl,-q",
                    "-T", ROOT / "apps/examples/cortex-m/mps2.ld", "a.c"], cwd=folder, check=True)
    return depth(deepest_path(folder / "a.out", "reset"))


@pytest.mark.parametrize("code, least", [
    ("void reset(void) { USE(200) hooks.integer(1); n = room[0]; }", 1200),
    ("void reset(void) { USE(200) hooks.real(1); n = room[0]; }", 3200),
    ("APART void f(void) { USE(500) } void reset(void) { f(); }", 500)])
def test_calls_are_followed(tmp_path, code, least):
    assert least <= analyse(tmp_path, code) <= least + 32


@pytest.mark.parametrize("code, cause", [
    ("void reset(void) { if (n) reset(); n = 1; }", "recursion: reset"),
    ("void reset(void) { USE(n) }", "moves SP"),
    ("void reset(void) { ((void (*)(void))(n + 1)) (); }", "no pointer is named")])
def test_what_has_no_bound_is_refused(tmp_path, code, cause):
    with pytest.raises(Unbounded, match=cause):
        analyse(tmp_path, code)


def test_each_budget_can_fail(monkeypatch, capsys):
    monkeypatch.setitem(footprint.BUDGETS, "smallest", footprint.Footprint(1, 1, 1))
    assert footprint.main([str(IMAGES / "smallest.elf")]) == 1
    assert capsys.readouterr().out.count("OVER BUDGET") == 3
