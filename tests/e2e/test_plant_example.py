"""One plant script, unchanged, feeds values and follows a limit under every operator."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from programs import run, wait_for

APPS = Path(__file__).resolve().parents[2] / "apps"
OPERATORS = sorted({path.parent.name for path in APPS.glob("*/example.ini")} - {"outstation"})


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_example_plant_follows_a_limit(outstation, tmp_path, operator):
    serial = "link address" in run(tmp_path, f"fernwirk-{operator}", "--check").stdout
    station = outstation(operator, link_address=1 if serial else None).start()
    plant = station.plant()
    points = csv.DictReader(run(tmp_path, station.program, "--points").stdout.splitlines())
    limit = next(row["name"] for row in points if row["name"].endswith(".p_limit"))
    installed = -plant.get(limit.replace("p_limit", "p_target"))

    def tool(command, *arguments):
        target = station.line or f"127.0.0.1:{station.port}"
        result = run(tmp_path, "fernwirk", command, target, "--profile", operator, *arguments)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def operator_sees(name):
        rows = map(json.loads, tool("poll", "--json").splitlines())
        row = next(row for row in rows if row.get("name") == name)
        return None if row["quality"] else row["plant_value"]

    # It starts just above the limit, so that even the slowest ramp is short.
    script = subprocess.Popen([sys.executable, APPS / "examples" / "plant.py", station.plant_path,
                               "--available-kw", str(0.51 * installed)], stderr=subprocess.PIPE)
    try:
        before = wait_for(lambda: operator_sees("grid.p"), "the plant's power")
        assert before < -0.5 * installed
        tool("send", limit, "50")
        after = pytest.approx(before + 0.01 * installed, abs=0.001 * installed)
        wait_for(lambda: operator_sees("grid.p") == after, "the limited power")
        assert operator_sees(limit + "_ack") == pytest.approx(50, abs=0.01)
    finally:
        script.terminate()
        assert script.communicate()[1] == b""
