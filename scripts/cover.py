"""Reports coverage, and fails below the figures that are held. Start it with ./run cover."""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STACK = ROOT / "stack"
LINES_HELD = 95.0
BRANCHES_HELD = 85.0
Tally = dict[Path, tuple[int, int]]  # For each file: how many were reached, and of how many.


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def corpus_lines(build: Path) -> Tally:
    profiles = sorted((build / "profiles").glob("*.profraw"))
    merged = build / "corpus.profdata"
    output_of("llvm-profdata", "merge", "-o", merged, *profiles)
    first, *others = (build / "bin" / f"fuzz_{profile.stem}" for profile in profiles)
    # The library is named too, so that a file that no target links counts as not reached.
    objects = [*others, *(build / "stack").glob("CMakeFiles/fernwirk.dir/*/*.o")]
    report = output_of("llvm-cov", "export", "-summary-only", f"-instr-profile={merged}", first,
                       *(f"-object={path}" for path in objects))
    lines = {Path(file["filename"]).resolve(): file["summary"]["lines"]
             for file in json.loads(report)["data"][0]["files"]}
    return {path: (count["covered"], count["count"]) for path, count in lines.items()
            if path.parent in (STACK / "codec", STACK / "link")}


def test_branches(build: Path) -> Tally:
    """A branch in a header is reached if it is in any file that includes it."""
    folder = build / "stack/CMakeFiles/fernwirk.dir"
    if not any(folder.rglob("*.gcda")):
        sys.exit("cover: no test has run yet; start with ./run test")
    reached: dict[Path, dict[tuple[int, int], bool]] = defaultdict(lambda: defaultdict(bool))
    for unit in output_of("gcov", "-b", "--json-format", "--stdout",
                          *folder.rglob("*.gcno")).splitlines():
        for file in json.loads(unit)["files"]:
            branches = reached[(build / file["file"]).resolve()]
            for line in file["lines"]:
                for index, branch in enumerate(line["branches"]):
                    branches[line["line_number"], index] |= branch["count"] > 0
    return {path: (sum(branches.values()), len(branches)) for path, branches in reached.items()
            if path.is_relative_to(STACK)}


def holds(title: str, tally: Tally, least: float) -> bool:
    reached, total = (sum(column) for column in zip(*tally.values()))
    share: float = 100 * reached / total
    print(f"{title}: {share:.1f} % ({reached} of {total}); at least {least:g} % is required")
    for path in sorted(tally, key=lambda path: tally[path][0] - tally[path][1])[:10]:
        if missed := tally[path][1] - tally[path][0]:
            print(f"  {missed:4} missed in {path.relative_to(ROOT)}")
    return share >= least


if __name__ == "__main__":
    sys.exit(not all([
        holds("Lines of codec and link that the corpus reaches", corpus_lines(ROOT / "build/msan"),
              LINES_HELD),
        holds("Branches of the freestanding stack that the tests reach",
              test_branches(ROOT / "build/test"), BRANCHES_HELD)]))
