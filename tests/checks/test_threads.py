"""Links and outstations in different threads share nothing, as ThreadSanitizer sees it."""

import os
import platform
import shutil
import subprocess
from pathlib import Path

import pytest

PROGRAM = Path(os.environ["FERN_BUILD"]) / "tests/checks/threads"


def run(*words):
    if not PROGRAM.exists():
        pytest.skip("this compiler has no ThreadSanitizer")
    # Older runtimes cannot cope with the address randomisation of newer kernels.
    fixed = ["setarch", platform.machine(), "-R"]
    if not shutil.which("setarch") or subprocess.run([*fixed, "true"]).returncode:
        fixed = []
    result = subprocess.run([*fixed, PROGRAM, *words], capture_output=True, text=True, timeout=200)
    if "FATAL: ThreadSanitizer: unexpected memory mapping" in result.stderr:
        pytest.skip("ThreadSanitizer cannot start: allow setarch -R, or lower vm.mmap_rnd_bits")
    return result


def test_many_links_run_side_by_side():
    result = run()
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == "64 outstations took 6400 set-points\n"


def test_planted_race_is_noticed():
    result = run("--share-a-link")
    assert result.returncode != 0
    assert "ThreadSanitizer: data race" in result.stderr and "fern_apci_" in result.stderr
