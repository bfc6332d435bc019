"""Each site file of the guide, as it grows, passes the check that follows it."""

import os
import re
import subprocess
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_the_site_files_of_the_guide_are_accepted(tmp_path):
    def program(name, option):
        path = Path(os.environ["FERN_BUILD"]).resolve() / "bin" / f"fernwirk-{name}"
        return subprocess.run([path, "--config", f"{name}.ini", option], cwd=tmp_path, check=True,
                              stdout=subprocess.PIPE, encoding="utf-8", timeout=60).stdout

    example = re.search(r"(?s)```csv\n(.*?)```", (DOCS / "point-lists.md").read_text("utf-8"))
    (tmp_path / "points.csv").write_text(example[1], "utf-8")
    guide = (DOCS / "guide.md").read_text("utf-8")
    parts = re.findall(r"(?s)cat (>>?) (\w+)\.ini <<'END'\n(.*?\n)END\n", guide)
    assert len(parts) == guide.count("<<'END'") > 0
    for redirection, name, text in parts:
        with (tmp_path / f"{name}.ini").open("a" if redirection == ">>" else "w") as site:
            site.write(text)
        assert program(name, "--check").startswith(f"{name}.ini: ok\n")

    # The guide promises that no point stays invalid, so it must map each measurement.
    rows = [line.split(",") for line in program("ewe", "--points").splitlines()]
    inputs = {row[0] for row in rows if row[3] == "36" and not row[0].endswith("_ack")}
    assert inputs == set(re.findall(r"(?m)^(\S+) = input ", guide)) != set()
