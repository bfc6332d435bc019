"""Each operator's page has the point list that its program prints."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ["FERN_BUILD"]) / "bin"
OPERATORS = sorted({path.parent.name for path in ROOT.glob("apps/*/example.ini")} - {"outstation"})


def generate(*arguments):
    return subprocess.run([sys.executable, ROOT / "scripts" / "point_lists.py", BIN, *arguments],
                          capture_output=True, encoding="utf-8", timeout=120)


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_page_of_each_operator_is_current(operator):
    page = ROOT / "docs" / f"{operator}.md"
    text = page.read_text(encoding="utf-8")
    assert f"<!-- points of {operator} " in text and "<!-- end of points -->" in text
    result = generate("--check", page)
    assert result.returncode == 0, result.stdout + result.stderr


def test_a_stale_list_is_found_and_mended(tmp_path):
    current = (ROOT / "docs" / "ewe.md").read_text(encoding="utf-8")
    page = tmp_path / "ewe.md"
    page.write_text(current.replace("| 10.0.13 | 36 |", "| 10.0.14 | 36 |"), encoding="utf-8")
    assert generate("--check", page).returncode == 1
    assert generate(page).returncode == 0
    assert page.read_text(encoding="utf-8") == current
