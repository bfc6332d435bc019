"""
Holds the shared libraries and their headers to the baseline. Start it with ./run package.

    abi.py check|renew LIBRARIES HEADERS BASELINE     each is a folder; the libraries need -g

abidiff judges functions and types. It is not shown what may change: private and reserved members,
new members in their place, and new members at the end of a configuration. It cannot see macros,
alignments or the enumerators that no function names, so these are compared as a list.
"""

import re
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as xml
from collections.abc import Iterator
from pathlib import Path

VALUES = "values.txt"
SPARE = "spare-from-bit"  # Our note on a struct: where its private or reserved members begin.
GROWS = re.compile(r"fern_\w+_config")


def output_of(*command: str | Path, given: str = "") -> str:
    return subprocess.run(command, input=given, check=True, stdout=subprocess.PIPE,
                          text=True).stdout


def private_lines(headers: Path) -> set[tuple[str, str]]:
    lines = set()
    for header in headers.glob("*.h"):
        private = False
        for number, line in enumerate(header.read_text("utf-8").splitlines(), 1):
            private = "@cond private" in line or (private and "@endcond" not in line)
            if private:
                lines.add((header.name, str(number)))
    return lines


def members_of(struct: xml.Element) -> Iterator[tuple[xml.Element, xml.Element, int]]:
    for member in struct.findall("data-member"):
        yield member, member[0], int(member.get("layout-offset-in-bits", 0))


def hide_private_members(struct: xml.Element, private: set[tuple[str, str]]) -> None:
    for member, variable, offset in members_of(struct):
        if ((variable.get("filepath"), variable.get("line")) in private
                or variable.attrib["name"].startswith("reserved")):
            struct.remove(member)
            struct.attrib.setdefault(SPARE, str(offset))


def reachable(functions: list[xml.Element], corpus: xml.Element) -> list[xml.Element]:
    types = {element.attrib["id"]: element for unit in corpus.findall("abi-instr")
             for element in unit if "id" in element.attrib}
    found: dict[str, xml.Element] = {}
    waiting = list(functions)
    while waiting:
        for part in waiting.pop().iter():
            for key in part.get("type-id"), part.get("naming-typedef-id"):
                if key and key not in found:
                    found[key] = types[key]
                    waiting.append(types[key])
    return sorted(found.values(), key=lambda it: (it.tag, it.get("name", ""), it.attrib["id"]))


def interface_of(library: Path, headers: Path) -> xml.Element:
    """What abidw finds, as one sorted unit without places, so that moving code changes nothing."""
    corpus = xml.fromstring(output_of(
        "abidw", "--no-corpus-path", "--no-comp-dir-path", "--short-locs", "--no-architecture",
        "--no-elf-needed", "--no-parameter-names", "--type-id-style", "hash", "--headers-dir",
        headers, "--drop-private-types", "--exported-interfaces-only", library))
    private = private_lines(headers)
    for struct in corpus.iter("class-decl"):
        hide_private_members(struct, private)
    functions = {function.attrib["name"]: function
                 for function in corpus.findall("abi-instr/function-decl[@elf-symbol-id]")}
    if lacking := {symbol.attrib["name"] for symbol in corpus.iter("elf-symbol")} - set(functions):
        sys.exit(f"abi: {library} has no debug information on {min(lacking)}")
    units = corpus.findall("abi-instr")
    whole = xml.Element("abi-instr", {**units[0].attrib, "path": "all"})
    whole.extend(reachable(list(functions.values()), corpus))
    whole.extend(functions[name] for name in sorted(functions))
    corpus[:] = [*(part for part in corpus if part not in units), whole]
    for element in corpus.iter():
        for place in "filepath", "line", "column":
            element.attrib.pop(place, None)
    return corpus


def hide_new_members(corpus: xml.Element, baseline: xml.Element) -> None:
    """Only where old programs pass zero or nothing: their padding may hold anything."""
    before = {struct.get("name"): struct for struct in baseline.iter("class-decl")
              if "size-in-bits" in struct.attrib and "is-anonymous" not in struct.attrib}
    for struct in corpus.iter("class-decl"):
        old = before.get(struct.get("name"))
        if old is None or "size-in-bits" not in struct.attrib:
            continue
        known = {variable.get("name") for _, variable, _ in members_of(old)}
        size = int(old.attrib["size-in-bits"])
        for member, variable, offset in members_of(struct):
            if variable.get("name") not in known and offset >= int(old.get(SPARE, size)):
                struct.remove(member)
        if GROWS.fullmatch(struct.attrib["name"]) and int(struct.attrib["size-in-bits"]) > size:
            struct.set("size-in-bits", str(size))


def names_in(corpus: xml.Element) -> set[str]:
    """Of types and members. abidiff passes a new name as harmless, but it breaks sources."""
    named = [element for element in corpus.findall("abi-instr/*[@name]")
             if element.attrib["name"].startswith("fern_") and element.tag != "function-decl"]
    return {element.attrib["name"] for element in named} | {
        f"{element.get('name')}.{member.get('name')}"
        for element in named for member in element.iter("var-decl")}


def values_of(headers: Path, scratch: Path) -> dict[str, str]:
    source = "".join(f'#include "{header.resolve()}"\n' for header in sorted(headers.glob("*.h")))
    compiler = ["gcc", "-std=c11", f"-I{headers.parent}", "-x", "c", "-"]
    values = {}
    numbers = set(re.findall(r"\bFERN_\w+", output_of(*compiler, "-E", "-P", given=source)))
    for name, listed, body in re.findall(r"(?mi)^#define (fern_\w+)(\([^)]*\))? (.*)",
                                         output_of(*compiler, "-E", "-dM", given=source)):
        parameters = re.findall(r"\w+", listed)
        for number, parameter in enumerate(parameters, 1):
            body = re.sub(rf"\b{parameter}\b", f"${number}", body)
        if listed or body.startswith("{"):
            values[name] = body.replace(" ", "")
        elif body and name != "FERN_VERSION":
            numbers.add(name)
    for header in headers.glob("*.h"):
        text = re.sub(r"(?s)@cond private.*?@endcond", "", header.read_text("utf-8"))
        for name in re.findall(r"(?m)^(?:typedef )?((?:struct|union) fern_\w+) \{", text):
            if not GROWS.search(name):
                numbers |= {f"sizeof({name})", f"_Alignof({name})"}
    prints = "".join(f'printf("{name}=%.21Lg\\n", (long double)({name}));\n' for name in numbers)
    output_of(*compiler, "-o", scratch / "values",
              given=f"#include <stdio.h>\n{source}int main(void) {{\n{prints}}}\n")
    return values | dict(re.findall(r"(.*)=(.*)", output_of(scratch / "values")))


def write(corpus: xml.Element, path: Path) -> None:
    xml.indent(corpus)
    path.write_text(xml.tostring(corpus, "unicode").replace('"', "'") + "\n", "utf-8")


def renew(libraries: Path, headers: Path, baseline: Path, scratch: Path) -> None:
    baseline.mkdir(exist_ok=True)
    for library in libraries.glob("*.so"):
        write(interface_of(library, headers), baseline / f"{library.stem}.abi")
    values = values_of(headers, scratch)
    (baseline / VALUES).write_text("".join(f"{name} = {values[name]}\n" for name in sorted(values)))


def breaks(libraries: Path, headers: Path, baseline: Path, scratch: Path) -> Iterator[str]:
    promised = sorted(baseline.glob("*.abi"))
    if not promised:
        yield f"{baseline} holds no baseline"
    for path in promised:
        corpus = interface_of(libraries / f"{path.stem}.so", headers)
        before = xml.parse(path).getroot()
        hide_new_members(corpus, before)
        for name in sorted(names_in(before) - names_in(corpus)):
            yield f"{path.stem}: {name} is gone"
        write(corpus, scratch / path.name)
        result = subprocess.run(
            ["abidiff", "--no-default-suppression", "--no-added-syms", path, scratch / path.name],
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
        if result.returncode:
            yield f"{path.stem}: {result.stdout}"
    values = values_of(headers, scratch)
    for name, value in re.findall(r"(?m)^(.*?) = (.*)", (baseline / VALUES).read_text()):
        if values.get(name) != value:
            yield f"{name} was {value}, and is {values.get(name, 'gone')}"


def main(words: list[str]) -> int:
    if len(words) != 4 or words[0] not in ("check", "renew"):
        print(__doc__, file=sys.stderr)
        return 2
    libraries, headers, baseline = map(Path, words[1:])
    with tempfile.TemporaryDirectory() as scratch:
        if words[0] == "renew":
            renew(libraries, headers, baseline, Path(scratch))
            return 0
        found = list(breaks(libraries, headers, baseline, Path(scratch)))
    if found:
        print(*found, "This breaks programs that exist; see docs/compatibility.md.", sep="\n")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
