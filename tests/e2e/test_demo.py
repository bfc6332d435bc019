"""The demo, with a short ramp."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

from programs import BIN, environment

DEMO = Path(__file__).resolve().parents[2] / "scripts" / "demo"
OPERATORS = sorted({path.parent.name for path in DEMO.parents[1].glob("apps/*/example.ini")}
                   - {"outstation"})


def demo(folder, programs=BIN, operator="ewe"):
    return subprocess.Popen(
        [DEMO, programs, operator], stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        encoding="utf-8",
        env={**environment(folder), "TMPDIR": str(folder), "FERN_DEMO_RAMP_S": "2"},
        start_new_session=True)


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_demo_passes_and_cleans_up(tmp_path, operator):
    process = demo(tmp_path, operator=operator)
    output = process.communicate(timeout=120)[0]
    assert process.returncode == 0 and re.search(r"p_limit = 60\S* % is restored", output), output
    assert not list(tmp_path.iterdir())


def test_the_demo_cleans_up_on_ctrl_c(tmp_path):
    process = demo(tmp_path)
    next(line for line in process.stdout if "ramps" in line)
    os.killpg(process.pid, signal.SIGINT)
    process.communicate(timeout=120)
    assert process.returncode != 0 and not list(tmp_path.iterdir())


def test_the_demo_fails_if_the_limit_is_forgotten(tmp_path):
    (tmp_path / "fernwirk").symlink_to(BIN / "fernwirk")
    forgetful = tmp_path / "fernwirk-ewe"
    forgetful.write_text(f'#!/bin/sh\nrm -f "$TMPDIR"/*/state\nexec "{BIN}/fernwirk-ewe" "$@"\n')
    forgetful.chmod(0o700)
    process = demo(tmp_path, tmp_path)
    output = process.communicate(timeout=120)[0]
    assert process.returncode == 1 and "the feedback is 100 after the restart" in output, output
