"""footprint.py IMAGE...: flash, static RAM and worst-case stack, checked against the budgets."""

import sys
from pathlib import Path
from typing import NamedTuple

from stack_depth import Unbounded, binutil, deepest_path, depth


class Footprint(NamedTuple):
    flash: int
    ram: int
    stack: int


# In octets. Lower them when the code shrinks.
BUDGETS = {
    "smallest": Footprint(flash=20600, ram=4096, stack=1024),
    "smallest-lto": Footprint(flash=18500, ram=4096, stack=1024),
    "ewe": Footprint(flash=59000, ram=9400, stack=2200),
}


def section_sizes(image: Path) -> tuple[int, int]:
    """Flash and static RAM. Data with an initial value takes both."""
    text, data, bss = map(int, binutil("size", image).splitlines()[1].split()[:3])
    return text + data, data + bss


def biggest(image: Path, kinds: str) -> list[tuple[str, int]]:
    listing = binutil("nm", "--size-sort", "--reverse-sort", "--radix=d", image)
    return [(name, int(size)) for size, kind, name in map(str.split, listing.splitlines())
            if kind.lower() in kinds][:12]


def report(image: Path) -> bool:
    path = deepest_path(image, "reset")
    used, budget = Footprint(*section_sizes(image), depth(path)), BUDGETS[image.stem]
    details = biggest(image, "trw"), biggest(image, "bd"), path
    print(image.name)
    for what, octets, limit, parts in zip(Footprint._fields, used, budget, details):
        print(f"  {what:5} {octets:6} of {limit:6}{'  OVER BUDGET' * (octets > limit)}  "
              + ", ".join(f"{name} {size}" for name, size in parts))
    return all(octets <= limit for octets, limit in zip(used, budget))


def main(names: list[str]) -> int:
    images = [Path(name) for name in names]
    if not images or not all(image.is_file() and image.stem in BUDGETS for image in images):
        print(f"{__doc__}\nThere are budgets for {', '.join(BUDGETS)}.", file=sys.stderr)
        return 2
    try:
        return 0 if all([report(image) for image in images]) else 1
    except Unbounded as error:
        print(f"footprint: the stack has no bound: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
