"""Reports coverage, and fails below the figures that are held. Start it with ./run cover."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STACK = ROOT / "stack"
LINES_HELD = 95.0
BRANCHES_HELD = 95.0
Tally = dict[Path, tuple[int, int]]  # For each file: how many were reached, and of how many.


def output_of(*command: str | Path) -> str:
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        sys.exit(f"{result.stdout}cover: {command[0]} failed")
    return result.stdout


def corpus_lines(build: Path, profiles: list[Path]) -> Tally:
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


def run_tests(build: Path, corpora: list[str]) -> None:
    """Without sanitizers, since gcov would count their checks as branches of the source."""
    jobs = os.environ.get("FERN_JOBS", "1")
    units = [path.stem.removeprefix("test_") for path in ROOT.glob("tests/unit/test_*.c")]
    output_of("cmake", "-G", "Ninja", "-S", ROOT, "-B", build, "-DCMAKE_C_COMPILER=gcc",
              "-DCMAKE_BUILD_TYPE=None", "-DCMAKE_C_FLAGS=-O0", "-DFERN_TESTS=ON",
              "-DFERN_COVERAGE=ON")
    output_of("cmake", "--build", build, "--parallel", jobs, "--target",
              *(f"test_{name}" for name in units), *(f"fuzz_{name}" for name in corpora))
    for counts in build.rglob("*.gcda"):
        counts.unlink()
    output_of("ctest", "--test-dir", build, "--parallel", jobs, "--output-on-failure", "-R",
              rf"^(unit\.({'|'.join(units)})(\.101)?|corpus\.({'|'.join(corpora)}))$")


def test_branches(build: Path, corpora: list[str]) -> Tally:
    """A branch in a header is reached if it is in any file that includes it."""
    run_tests(build, corpora)
    notes = [build / "stack/CMakeFiles/fernwirk.dir" / f"{source.relative_to(STACK)}.gcno"
             for source in STACK.glob("*/*.c") if source.parent.name != "posix"]
    reached: dict[Path, dict[tuple[int, int], bool]] = defaultdict(lambda: defaultdict(bool))
    for unit in output_of("gcov", "-b", "--json-format", "--stdout", *notes).splitlines():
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


def main() -> bool:
    msan = ROOT / "build/msan"
    profiles = sorted((msan / "profiles").glob("*.profraw"))  # One for each target of the core.
    # That of the sites would need the programs' libraries to be built as well.
    corpora = [profile.stem for profile in profiles if profile.stem != "site"]
    return all([
        holds("Lines of codec and link that the corpus reaches", corpus_lines(msan, profiles),
              LINES_HELD),
        holds("Branches of the freestanding stack that the unit tests and the corpus reach",
              test_branches(ROOT / "build/cover", corpora), BRANCHES_HELD)])


if __name__ == "__main__":
    sys.exit(not main())
