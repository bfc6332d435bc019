"""From the rounds of a trial to a row of results, in the form that is written as JSON."""

import os
import re
import statistics
from pathlib import Path
from typing import Any

from rows import Row
from trials import BUILD, PROCESSORS, Failure, Figures, run

Result = dict[str, Any]
Rounds = dict[str, list[Figures]]  # by contender


def spread(samples: list[float]) -> Result:
    return {"median": statistics.median(samples), "low": min(samples), "high": max(samples),
            "samples": samples}


def ratio(top: Result, bottom: Result) -> Result | None:
    """Round by round, so that a slow spell of the machine hits both sides of each ratio."""
    if 0 in top["samples"] + bottom["samples"]:
        return None
    return spread([a / b for a, b in zip(top["samples"], bottom["samples"])])


def is_met(result: Result, kind: str, bound: float) -> bool | None:
    """None if it is a ratio that was not measured."""
    found = result[{"most": "fernwirk", "lead": "lead", "limit": "of_limit"}[kind]]
    if not found:
        return None
    at_least = kind == "lead" or (kind == "limit" and result["rate"])
    return bool(found["median"] >= bound if at_least else found["median"] <= bound)


def result_of(row: Row, rounds: Rounds) -> Result:
    checksums = {figures.get("checksum") for runs in rounds.values() for figures in runs}
    if len(checksums) != 1:
        raise Failure(f"{row.work}: the checksums differ")
    found = {name: spread([row.figure(figures) for figures in runs])
             for name, runs in rounds.items()}
    ours, limit = found[row.trial.contenders[0]], found.get("bare")
    modes: Figures = {name: found[name]["median"] for name in found if name.startswith("peer")}
    best = sorted(modes, key=lambda name: modes[name], reverse=row.rate)[:1]
    peer = found[best[0]] if best else None
    result = {"table": row.table, "work": row.work, "label": row.label, "size": row.size,
              "rate": row.rate, "checksum": checksums.pop(), "fernwirk": ours, "peer": peer,
              "peer_modes": modes, "peer_mode": best[0].split()[1] if len(modes) > 1 else "",
              "limit": limit,
              "lead": peer and (ratio(ours, peer) if row.rate else ratio(peer, ours)),
              "of_limit": limit and ratio(ours, limit), "target": row.target}
    met = {kind: is_met(result, kind, bound) for kind, bound in row.target.items()}
    return {**result, "met": met}


def machine(load: float) -> Result:
    facts = Path("/proc/cpuinfo").read_text()

    def fact(name: str) -> str:
        return str([*re.findall(rf"(?m)^{name}\s*: (.*)", facts), "unknown"][0])

    compiler = re.findall(r"CMAKE_C_COMPILER:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text())[0]
    return {"processor": f"{fact('model name')} (family {fact('cpu family')})",
            "processors": len(PROCESSORS), "virtual": " hypervisor" in facts,
            "architecture": os.uname().machine,
            "kernel": re.findall(r"\d+\.\d+", os.uname().release)[0],
            "compiler": run(compiler, "--version").splitlines()[0],
            "openssl": run("openssl", "version").split()[1],
            "file_system": run("df", "--output=fstype", BUILD).split()[-1],
            "load": load}
