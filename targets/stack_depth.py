"""
The worst-case stack of a linked Cortex-M image, from its machine code, libraries included.

A function's frame is the sum of all that it pushes or takes from SP. A call through a pointer may
reach each other function that has the pointer's type and whose address is taken in the image. What
cannot be bounded so, such as recursion or a variable-length array, is an error.
"""

import linecache
import re
import subprocess
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

CONDITION = r"(?:eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
CALL = re.compile(r"(?:(\w+)(?:->|\.))?(\w+)\)?\(")
DATA = ("member", "variable", "formal_parameter")
CallPath = list[tuple[str, int]]


class Unbounded(Exception):
    pass


def binutil(name: str, *words: str | Path) -> str:
    return subprocess.run([f"arm-none-eabi-{name}", *words], check=True, text=True,
                          stdout=subprocess.PIPE).stdout


@dataclass
class Entry:
    """An entry of the DWARF tree."""

    tag: str
    values: dict[str, str] = field(default_factory=dict)
    children: list["Entry"] = field(default_factory=list)


class Types:
    """The signatures of functions by address, and of pointers to functions by name."""

    def __init__(self, image: Path) -> None:
        self.entries: dict[int, Entry] = {}
        parents: list[Entry] = []
        for line in binutil("readelf", "--debug-dump=info", image).splitlines():
            if match := re.match(r" <(\d+)><(\w+)>.*\(DW_TAG_(\w+)\)", line):
                entry = self.entries[int(match[2], 16)] = Entry(match[3])
                parents[int(match[1]):] = [entry]
                if len(parents) > 1:
                    parents[-2].children.append(entry)
            elif match := re.match(r" +<\w+> +DW_AT_(name|type|low_pc|abstract_origin) *:.* (\S+)",
                                   line):
                parents[-1].values[match[1]] = match[2]
        self.functions: dict[int, str] = {}
        self.named: dict[str, set[str]] = defaultdict(set)  # types, by NAME and by STRUCT.NAME
        for entry in self.entries.values():
            if entry.tag == "subprogram" and "low_pc" in entry.values:
                self.functions[int(entry.values["low_pc"], 16)] = self.signature(entry)
            for child in entry.children:
                if child.tag in DATA and (name := child.values.get("name")):
                    spelling = self.spell(self.follow(child, "type"))
                    self.named[name].add(spelling)
                    if child.tag == "member":
                        self.named[f"{self.spell(entry)}.{name}"].add(spelling)

    def called_on(self, place: str) -> set[str]:
        """The signatures of the pointers that the source calls at FILE:LINE."""
        file, _, number = place.rpartition(":")
        types: set[str] = set()
        for holder, name in CALL.findall(linecache.getline(file, int(number or 0))):
            keys = [f"{struct.lstrip('*')}.{name}" for struct in self.named[holder]]
            types.update(*([self.named[key] for key in keys if self.named[key]]
                           or [self.named[name]]))
        return {spelling[1:] for spelling in types if spelling.startswith("*(")}

    def follow(self, entry: Entry, link: str) -> Entry | None:
        return self.entries[int(entry.values[link][1:-1], 16)] if link in entry.values else None

    def signature(self, function: Entry) -> str:
        while origin := self.follow(function, "abstract_origin"):
            function = origin
        parameters = [self.spell(self.follow(child, "type")) for child in function.children
                      if child.tag == "formal_parameter"]
        return f"({','.join(parameters)}){self.spell(self.follow(function, 'type'))}"

    def spell(self, entry: Entry | None) -> str:
        """Compatible types read alike: typedefs, qualifiers and enums give way to their base."""
        if entry is None:
            return "void"
        if entry.tag == "subroutine_type":
            return self.signature(entry)
        if entry.tag in ("base_type", "structure_type", "union_type"):
            return entry.values.get("name", "unnamed")
        return "*" * (entry.tag == "pointer_type") + self.spell(self.follow(entry, "type"))


@dataclass
class Function:
    name: str
    address: int
    code: list[tuple[str, str]] = field(default_factory=list)  # instruction, and FILE:LINE


def disassemble(image: Path) -> list[Function]:
    functions: list[Function] = []
    place = ""
    for line in binutil("objdump", "-dl", "--no-show-raw-insn", image).splitlines():
        if match := re.fullmatch(r"(\w{8}) <(.*)>:", line):
            functions.append(Function(match[2], int(match[1], 16)))
            place = ""
        elif match := re.match(r"(/.*:\d+)( \(|$)", line):
            place = match[1]
        elif match := re.match(r" *\w+:\t(?!nop)([a-z]\w*)[.\w]*(?:\t([^@;]*)|$)", line):
            functions[-1].code.append((f"{match[1]} {match[2] or ''}".strip(), place))
    return functions


def addresses_taken(image: Path) -> set[int]:
    taken = set()
    for section in binutil("readelf", "--wide", "--relocs", image).split("Relocation section '"):
        if not section.startswith(".rel.debug"):
            if "_MOVW_" in section:
                raise Unbounded("addresses are built with MOVW, which is not followed")
            taken |= {int(value, 16) for value in re.findall(r"R_ARM_ABS32 +(\w+)", section)}
    if not taken:
        raise Unbounded("there are no relocations: link with --emit-relocs")
    return {address - 1 for address in taken if address & 1}  # Thumb code has odd addresses


def growth(instruction: str) -> int:
    """The octets by which an instruction lowers SP."""
    if match := re.fullmatch(r"(?:v?push\w*|v?stmdb\w* sp!,) \{(.*)\}", instruction):
        spans = [re.fullmatch(r"([ds])(\d+)(?:-[ds](\d+))?", name) for name in match[1].split(", ")]
        return sum((8 if span[1] == "d" else 4) * (int(span[3] or span[2]) - int(span[2]) + 1)
                   if span else 4 for span in spans)
    if match := re.fullmatch(r"sub\w* sp, (?:sp, )?#(\d+)|.*\[sp, #-(\d+)\]!", instruction):
        return int(match[1] or match[2])
    if re.match(r"(?!add\w* sp, (sp, )?#\d|v?ldm|v?stm\w* sp,)\w+ sp\b|msr", instruction):
        raise Unbounded(f"'{instruction}' moves SP by an amount that is not known")
    return 0


def ends_flow(instruction: str) -> bool:
    return bool(re.match(r"(b|bl|bx|udf) |(pop|ldmia) .*pc\}|ldr pc", instruction))


def is_indirect(instruction: str) -> bool:
    """Not so a return, or the jump table of a switch."""
    return bool(re.match(rf"bl?x{CONDITION} (?!lr)|blx|mov\w* pc|ldr\w* pc, (?!\[sp|.*lsl #2)",
                         instruction))


class CallGraph:
    def __init__(self, image: Path) -> None:
        self.functions = disassemble(image)
        self.starts = [function.address for function in self.functions]
        self.types = Types(image)
        self.taken = addresses_taken(image) & {f.address for f in self.functions if f.code}
        if untyped := self.taken - self.types.functions.keys():
            raise Unbounded(f"{self.functions[self.index(min(untyped))].name} has no debug info")

    def index(self, address: int) -> int:
        return bisect_right(self.starts, address) - 1

    def calls(self, index: int) -> Iterator[tuple[int, bool]]:
        """Each callee, and whether the caller's frame may still stand."""
        function = self.functions[index]
        # The compiler's tail calls come after the epilogue. Assembly may jump at any depth.
        compiled = any(re.search(r"\.[ch]:", place) for _, place in function.code)
        for instruction, place in function.code:
            linked = bool(re.match(rf"blx?{CONDITION} ", instruction))
            if match := re.match(r"(?:b\w* |cbn?z \w+, )([0-9a-f]+) <", instruction):
                target = int(match[1], 16)
                if self.index(target) != index or (linked and target == function.address):
                    yield self.index(target), linked or not compiled
            elif is_indirect(instruction):
                if not self.types.called_on(place):
                    raise Unbounded(f"{function.name}: no pointer is named at {place}")
                # Several calls may share one branch, so those of all its lines count.
                called = set().union(*(self.types.called_on(at) for _, at in function.code))
                # A site's hook calls the application's, of the same type, and never itself.
                others = sorted(self.taken - {function.address})
                yield from ((self.index(address), linked) for address in others
                            if self.types.functions[address] in called)
        if not compiled and not ends_flow(function.code[-1][0]):
            yield index + 1, True


def deepest_path(image: Path, root: str) -> CallPath:
    """The functions from `root` to the deepest point, each with the octets that it holds there."""
    graph = CallGraph(image)
    open_calls: list[Function] = []

    @cache
    def deepest(index: int) -> CallPath:
        function = graph.functions[index]
        if function in open_calls:
            cycle = open_calls[open_calls.index(function):]
            raise Unbounded("recursion: " + " > ".join(caller.name for caller in cycle))
        open_calls.append(function)
        frame = sum(growth(instruction) for instruction, _ in function.code)
        paths = [[(function.name, frame * stands), *deepest(callee)]
                 for callee, stands in graph.calls(index)]
        open_calls.pop()
        return max([[(function.name, frame)], *paths], key=depth)

    return deepest([function.name for function in graph.functions].index(root))


def depth(path: CallPath) -> int:
    return sum(octets for _, octets in path)
