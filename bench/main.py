"""Measures Fernwirk, lib60870 and the limit on the same work. Start it with ./run bench."""

import argparse
import json
import os
import resource
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import chart
import page
from results import Result, Rounds, machine, result_of
from rows import ROWS, Row, Trial
from trials import BUILD, PROCESSORS, ROOT, SHIPPED, Failure, run

JOBS = int(os.environ.get("FERN_JOBS", len(PROCESSORS)))
DESCRIPTORS = 10_100


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./run bench", description="Measure Fernwirk beside lib60870 and the limit.")
    parser.add_argument("--peer", type=Path, metavar="DIR", help="measure the lib60870 that is "
                        "installed in DIR too: DIR/include/lib60870 and DIR/lib/liblib60870.a")
    parser.add_argument("--json", type=Path, metavar="FILE", default=BUILD / "results.json",
                        help="where the results go (default: build/bench/results.json)")
    parser.add_argument("--reuse", action="store_true", help="read that file; measure nothing")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", metavar="TEXT", default="", help="only rows with this text")
    choice.add_argument("--page", action="store_true",
                        help="rewrite the tables and the chart of docs/performance.md")
    choice.add_argument("--check", action="store_true", help="only count Fernwirk's instructions "
                        "and system calls, and fail if one is over its budget")
    given = parser.parse_args()
    if given.peer and not (given.peer / "lib" / "liblib60870.a").is_file():
        parser.error(f"there is no {given.peer}/lib/liblib60870.a")
    if given.page and not given.peer and not given.reuse:
        parser.error("--page needs --peer")
    if given.check and (given.peer or given.reuse):
        parser.error("--check takes neither --peer nor --reuse")
    given.rows = [row for row in ROWS if given.only.casefold() in row.work.casefold()]
    if not given.rows:
        parser.error(f"no row has the text '{given.only}'")
    return given


def build(peer: Path | None) -> None:
    run("cmake", "-G", "Ninja", "-S", ROOT, "-B", BUILD, "-DCMAKE_BUILD_TYPE=Release",
        "-DFERN_BENCH=ON", "-DFERN_APPS=ON", f"-DFERN_BENCH_PEER={peer.resolve() if peer else ''}")
    run("cmake", "--build", BUILD, "--parallel", JOBS, "--target", "bench", SHIPPED)


def allow_descriptors() -> None:
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if hard < DESCRIPTORS:
        raise Failure(f"10,000 links need ulimit -Hn to be {DESCRIPTORS}, and it is {hard}")
    resource.setrlimit(resource.RLIMIT_NOFILE, (DESCRIPTORS, hard))


def play(trial: Trial, with_peer: bool) -> Rounds:
    """The contenders take turns, and each round begins with another."""
    names = [name for name in trial.contenders if with_peer or not name.startswith("peer")]
    rounds: Rounds = {name: [] for name in names}
    for first in range(trial.rounds):
        for place in range(len(names)):
            name = names[(first + place) % len(names)]
            rounds[name].append(trial.function(name, trial.job))
    return rounds


def measure(rows: list[Row], with_peer: bool) -> list[Result]:
    trials = dict.fromkeys(row.trial for row in rows)
    if any("links" in trial.job for trial in trials):
        allow_descriptors()
    counted = [trial for trial in trials if not trial.timed]
    with ThreadPoolExecutor(JOBS) as pool:
        played = dict(zip(counted, pool.map(lambda trial: play(trial, with_peer), counted)))
    for row in rows:
        if row.trial not in played:
            if sys.stderr.isatty():
                print(row.work, f"{row.size:,}" if row.size else "", file=sys.stderr)
            played[row.trial] = play(row.trial, with_peer)
    return [result_of(row, played[row.trial]) for row in rows]


def check() -> int:
    rows = [row for row in ROWS if row.budget is not None]
    failed = False
    print(f"{'':46}{'count':>8}{'budget':>8}")
    for row in rows:
        row.trial.contenders = row.trial.contenders[:1]
    for row, result in zip(rows, measure(rows, False)):
        count = result["fernwirk"]["median"]
        binding = row.table != "codec" or os.uname().machine == "x86_64"
        over = binding and count > row.budget
        failed |= over
        print(f"{row.work:46}{count:8.3f}{row.budget:8g}" + ("  over its budget" if over else ""))
    return int(failed)


def write_page(results: Result) -> None:
    rows = results["rows"]
    if len(rows) != len(ROWS) or not all(row["peer"] for row in rows if row["label"]):
        raise Failure("the page needs the results of a whole run with --peer")
    path = ROOT / "docs" / "performance.md"
    path.write_text(page.fill(path.read_text(encoding="utf-8"), results), encoding="utf-8")
    (ROOT / "docs" / "images" / "performance.svg").write_text(chart.draw(results), encoding="utf-8")


def main() -> int:
    given = arguments()
    if not given.reuse:
        load = os.getloadavg()[0]
        build(given.peer)
        if given.check:
            return check()
        with given.json.open("a", encoding="utf-8") as file:  # A wrong path fails before the run.
            made = {"machine": machine(load), "rows": measure(given.rows, bool(given.peer))}
            file.truncate(0)
            print(json.dumps(made, indent=1), file=file)
    results = json.loads(given.json.read_text(encoding="utf-8"))
    print(*page.parts(results).values(), f"Each round is in {given.json}.", sep="\n")
    if given.page:
        write_page(results)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (Failure, OSError, json.JSONDecodeError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
