#!/usr/bin/env python3
"""
Writes the point lists of the pages in docs/ from what the programs print with --points.

    scripts/point_lists.py build/bin [--check] [PAGE...]

A list stands between `<!-- points of PROFILE -->` and `<!-- end of points -->`, and is that of the
example site. With `<!-- points of PROFILE for the site above -->` it is that of the last INI block.
"""

import argparse
import csv
import re
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
LIST = re.compile(r"(<!-- points of (\w+)( for the site above)? -->\n).*?(<!-- end of points -->)",
                  re.DOTALL)
COLUMNS = {"name": "Name", "dotted": "Address", "type": "Type", "unit": "Unit", "scale": "Scale",
           "threshold": "Threshold", "cycle_s": "Cycle, s", "label": "In the guideline"}


def points(program: Path, site: str | None) -> list[dict[str, str]]:
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".ini") as file:
        file.write(site or "")
        file.flush()
        config = ["--config", file.name] if site else []
        result = subprocess.run([program, "--points", *config], capture_output=True,
                                encoding="utf-8", check=False)
    if result.returncode != 0:
        sys.exit(f"{program} --points failed:\n{result.stderr}")
    return list(csv.DictReader(result.stdout.splitlines()))


def cell(column: str, text: str) -> str:
    if column == "name":
        return f"`{text}`"
    if column in ("scale", "threshold") and text:
        return f"{float(text):.6g}"
    return re.sub(r"([\\|*_<\[`])", r"\\\1", text)


def table(rows: list[dict[str, str]]) -> str:
    used = [column for column in COLUMNS if any(row[column] for row in rows)]
    lines = [[COLUMNS[column] for column in used], ["---"] * len(used)]
    lines += [[cell(column, row[column]) for column in used] for row in rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def renewed(text: str, programs: Path) -> str:
    def renew(found: re.Match[str]) -> str:
        sites = re.findall(r"```ini\n(.*?)```", text[:found.start()], re.DOTALL)
        if found[3] and not sites:
            sys.exit(f"there is no INI block above {found[1]}")
        rows = points(programs / f"fernwirk-{found[2]}", sites[-1] if found[3] else None)
        return f"{found[1]}\n{table(rows)}\n{found[4]}"
    return LIST.sub(renew, text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("programs", type=Path, help="the folder of the built programs")
    parser.add_argument("--check", action="store_true", help="only name the pages that are stale")
    parser.add_argument("pages", type=Path, nargs="*", default=sorted(DOCS.glob("*.md")))
    call = parser.parse_intermixed_args()
    stale = False
    for page in call.pages:
        old = page.read_text(encoding="utf-8")
        new = renewed(old, call.programs)
        if new != old and call.check:
            print(f"{page} is stale; run scripts/point_lists.py {call.programs}")
            stale = True
        elif new != old:
            page.write_text(new, encoding="utf-8")
    return 1 if stale else 0


if __name__ == "__main__":
    sys.exit(main())
