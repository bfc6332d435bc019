"""The results as Markdown, for the terminal and for the marked places of docs/performance.md."""

import math
import re

from results import Result
from trials import Failure

TITLES = {"codec": "Codec, for each object", "apart": "Loopback, two processors",
          "together": "Loopback, one processor", "counts": "Counts", "further": "Further figures",
          "points": "Points", "links": "Links"}


def number(value: float, digits: int = 3) -> str:
    if value == 0:
        return "0"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(value)))}f}"


def figure(spread: Result | None) -> str:
    return number(spread["median"]) if spread else ""


def peer(row: Result) -> str:
    return figure(row["peer"]) + (f", {row['peer_mode'].split('-')[0]}" if row["peer_mode"] else "")


def times(spread: Result | None) -> str:
    if not spread:
        return ""
    median, low, high = (number(spread[key], 2 if spread[key] < 1 else 3)
                         for key in ("median", "low", "high"))
    return f"{median}×" + (f" ({low}–{high})" if len(spread["samples"]) > 1 else "")


def target(row: Result) -> str:
    forms = {"most": "≤ {:,g}", "lead": "lead ≥ {:g}×",
             "limit": "≥ {:g}× limit" if row["rate"] else "≤ {:g}× limit"}
    verdict = {True: ": met", False: ": **missed**", None: ""}
    return "; ".join(forms[key].format(bound) + verdict[row["met"][key]]
                     for key, bound in row["target"].items())


def markdown(lines: list[list[str]]) -> str:
    """Columns without content are left out."""
    columns = [column for column in zip(*lines) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    rows = [[cell.ljust(width) for cell, width in zip(row, widths)] for row in zip(*columns)]
    rows.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def comparison(title: str, rows: list[Result]) -> str:
    return markdown(
        [[title, "Fernwirk", "lib60870", "Limit", "Lead over lib60870", "Fernwirk ÷ limit",
          "Target"],
         *([row["work"], figure(row["fernwirk"]), peer(row), figure(row["limit"]),
            times(row["lead"]), times(row["of_limit"]), target(row)] for row in rows)])


def growth(title: str, rows: list[Result]) -> str:
    cells = {(row["work"], row["size"]): figure(row["fernwirk"]) for row in rows}
    sizes = sorted({size for _, size in cells})
    return markdown([[title, *(f"{size:,}" for size in sizes)],
                     *([work, *(cells.get((work, size), "") for size in sizes)]
                       for work in dict.fromkeys(work for work, _ in cells))])


def hardware(machine: Result) -> str:
    kind = "virtual machine" if machine["virtual"] else "machine"
    return (f"- A {kind} with {machine['processors']} processors: {machine['processor']}, "
            f"{machine['architecture']}. Its load average before the run was "
            f"{machine['load']:.1f}.\n"
            f"- Linux {machine['kernel']}, {machine['file_system']}, OpenSSL {machine['openssl']}, "
            f"and {machine['compiler']} at `-O3`.\n")


def parts(results: Result) -> dict[str, str]:
    made = {}
    for name, title in TITLES.items():
        if rows := [row for row in results["rows"] if row["table"] == name]:
            made[name] = (growth if rows[0]["size"] else comparison)(title, rows)
    return {**made, "hardware": hardware(results["machine"])}


def fill(text: str, results: Result) -> str:
    for name, part in parts(results).items():
        place = re.search(rf"(?s)<!-- bench: {name} -->\n(.*?)<!-- end -->", text)
        if not place:
            raise Failure(f"the page has no place marked <!-- bench: {name} -->")
        text = f"{text[:place.start(1)]}\n{part}\n{text[place.end(1):]}"
    return text
