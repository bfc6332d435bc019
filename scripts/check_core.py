"""
Checks the rules of the freestanding core, and prints each breach.

    check_core.py archive LIBRARY ROOT   no writable data, no foreign symbol, only fern_ names
    check_core.py cross LIBRARY ROOT     the same, but the compiler's arithmetic helpers may be used
    check_core.py includes ROOT          includes point one way
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

# The last is made by the linker, for position-independent code.
MAY_NEED = {"memcpy", "memmove", "memset", "memcmp", "_GLOBAL_OFFSET_TABLE_"}
PLANT_MAY_NEED = {"sqrtf"}
# What a small CPU lacks in hardware: floats, division, long integers, and Thumb-1's switch tables.
HELPERS = re.compile(r": needs __(aeabi_(u?[il]|[df])\w+|gnu_thumb1_case_\w+|[a-z]+[sd][fi]\d?)$")
FREESTANDING_HEADERS = {"float.h", "limits.h", "stdalign.h", "stdarg.h", "stdbool.h", "stddef.h",
                        "stdint.h"}
# These declare the functions above.
HOSTED_HEADERS = {"codec": {"string.h"}, "plant": {"math.h"}}

MAY_INCLUDE = {
    "codec": {"codec"},
    "link": {"codec", "link"},
    "station": {"codec", "station"},
    "plant": {"codec", "plant"},
    "profiles": {"codec", "station", "plant", "profiles"},
    "posix": {"codec", "link", "station", "posix"},
    "whole": {"codec", "link", "station", "plant", "profiles", "posix"},
}
# The layer of each public header. link.h is what a link and a station know of each other.
PUBLIC_HEADERS = {
    "codec": ["base", "types", "timetag", "asdu*", "apdu", "ft12", "link"],
    "link": ["apci", "link?*"],
    "station": ["points", "store*", "outstation*", "session", "procedures", "master*",
                "files"],
    "plant": ["plant*"],
    "profiles": ["profile*", "plan", "site*"],
    "posix": ["posix*"],
    "whole": ["fernwirk"],
}


def output_of(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True,
                          env={**os.environ, "LC_ALL": "C"}).stdout


def writable_data(library: str) -> Iterator[str]:
    member = ""
    for line in output_of("readelf", "--wide", "--section-headers", library).splitlines():
        if match := re.match(r"File: .*\((.*)\)$", line):
            member = match[1]
        elif match := re.match(r"\s*\[\s*\d+\] (\S+) +\S+ +\w+ \w+ (\w+) \w+ +WA", line):
            if size := int(match[2], 16):
                yield f"{member}: {size} octets of writable data in {match[1]}"


def check_archive(library: str, root: Path) -> Iterator[str]:
    yield from writable_data(library)
    listing = output_of("nm", "--extern-only", "--print-file-name", "--portability", library)
    symbols = re.findall(r"(?m)\[([^][]+)\]: (\S+) (\w)", listing)
    defined = {name for _, name, kind in symbols if kind not in "Uwv"}
    if not defined:
        yield f"{library}: defines nothing"
    for member, name, kind in symbols:
        in_plant = (root / "stack" / "plant" / member).with_suffix("").exists()
        if kind == "C":
            yield f"{member}: writable data in the common symbol {name}"
        elif kind not in "Uwv":
            if not name.startswith("fern_"):
                yield f"{member}: exports {name}, which does not start with fern_"
        elif name not in defined | MAY_NEED | (PLANT_MAY_NEED if in_plant else set()):
            yield f"{member}: needs {name}"


def layer_of(path: Path, stack: Path) -> str | None:
    folder = path.relative_to(stack).parts[0]
    if folder != "include":
        return folder if folder in MAY_INCLUDE else None
    return next((layer for layer, names in PUBLIC_HEADERS.items()
                 if any(fnmatch(path.stem, name) for name in names)), None)


def includes_of(path: Path, stack: Path) -> Iterator[tuple[int, str, Path | None]]:
    """Line, name, and the file if it is one of ours."""
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        if match := re.match(r'\s*#\s*include\s*[<"]([^>"]+)', line):
            places = (path.parent / match[1], stack / "include" / match[1])
            yield number, match[1], next((at.resolve() for at in places if at.exists()), None)


def breach(layer: str, name: str, target: Path | None, stack: Path) -> bool:
    if layer == "apps":
        return bool(target and target.is_relative_to(stack)
                    and not target.is_relative_to(stack / "include"))
    if target:
        return not target.is_relative_to(stack) or layer_of(target, stack) not in MAY_INCLUDE[layer]
    return layer != "posix" and name not in FREESTANDING_HEADERS | HOSTED_HEADERS.get(layer, set())


def check_includes(root: Path) -> Iterator[str]:
    stack = root / "stack"
    paths = sorted([*stack.rglob("*.[ch]"), *root.glob("apps/**/*.[ch]")])
    if not paths:
        yield f"{root}: holds no code"
    for path in paths:
        layer = layer_of(path, stack) if path.is_relative_to(stack) else "apps"
        if not layer:
            yield f"{path.relative_to(root)}: has no layer; give it one in scripts/check_core.py"
            continue
        for number, name, target in includes_of(path, stack):
            if breach(layer, name, target, stack):
                yield f"{path.relative_to(root)}:{number}: {layer} may not include {name}"


def main(words: list[str]) -> int:
    match words:
        case ["archive", library, root]:
            breaches = list(check_archive(library, Path(root)))
        case ["cross", library, root]:
            breaches = [line for line in check_archive(library, Path(root))
                        if not HELPERS.search(line)]
        case ["includes", root]:
            breaches = list(check_includes(Path(root).resolve()))
        case _:
            print(__doc__, file=sys.stderr)
            return 2
    for line in breaches:
        print(line)
    return 1 if breaches else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
