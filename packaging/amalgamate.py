"""
Writes the freestanding stack as fernwirk.c and fernwirk.h. Start it with ./run amalgamate.

In one file, the names that each source keeps to itself would meet. So a private name that also
occurs where its declaration is not seen gets the name of its file as a suffix.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

LAYERS = ("codec", "link", "station", "plant", "profiles")
INCLUDE = re.compile(r'(?m)^#include (?:"([^"]+)"|<(fernwirk/[^>]+)>).*\n')
TOKEN = re.compile(r"""(?sx) /\*.*?\*/ | //[^\n]* | \\\n | \#include[^\n]*
                           | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*'
                           | \.?\d[\w.]* | \w+ | -> | \.\.\. | \S | \n""")
TAGGED = ("struct", "union", "enum")
Name = tuple[bool, str]  # Whether it is a tag, and its spelling.


@dataclass
class Word:
    """An identifier other than a member's name."""

    start: int
    name: Name
    declares: bool


def lines_of(text: str) -> Iterator[list[re.Match[str]]]:
    """The tokens of each logical line."""
    line: list[re.Match[str]] = []
    for token in TOKEN.finditer(text + "\n"):
        if token[0] == "\n":
            yield line
            line = []
        elif not token[0].startswith(("/*", "//", "\\", "#include")):
            line.append(token)


def bracket_kind(before: list[str], bracket: str) -> str:
    """What an opening bracket begins: struct, union, enum, or else the bracket itself."""
    tagged = [word for word in before if word in TAGGED]
    return tagged[-1] if bracket == "{" and tagged and before[-1] != ")" else bracket


def words_in(tokens: list[re.Match[str]]) -> Iterator[Word]:
    """Finds declarations at file scope by their neighbours, which is enough for formatted code."""
    texts = [";", ";", *(token[0] for token in tokens), ";"]
    nesting: list[str] = []
    private = initialiser = False
    for at, token in enumerate(tokens, 2):
        earlier, before, text, after = texts[at - 2:at + 2]
        if text in ("(", "[", "{"):
            nesting.append(bracket_kind([earlier, before], text))
        elif text in (")", "]", "}") and nesting:
            if nesting.pop() == "{" and not nesting and not initialiser:
                private = False
        elif not nesting and text in (";", ",", "="):
            private &= text != ";"
            initialiser = text == "="
        if not text.isidentifier() or before in (".", "->"):
            continue
        private |= not nesting and text in ("static", "typedef", "SPECIALISED", "SEPARATE")
        pointer = (earlier, before, after) == ("(", "*", ")")
        scope = nesting[:-1] if pointer else nesting
        declarator = pointer or after in ("(", "[", "=", ";", ",", ":")
        if before in TAGGED:
            declares = after == "{" and "{" not in scope
        elif scope[-1:] in (["struct"], ["union"]) and declarator and after != "(":
            continue
        elif scope[-1:] == ["enum"]:
            declares = before in ("{", ",") and after != "(" and "{" not in scope
        else:
            declares = (private and declarator and not scope and not initialiser
                        and before != ")" and texts[at + 1:at + 3] != ["(", "*"])
        yield Word(token.start(), (before in TAGGED, text), declares)


def words_of(text: str) -> list[Word]:
    words: list[Word] = []
    code: list[re.Match[str]] = []
    for line in lines_of(text):
        if not line or line[0][0] != "#":
            code += line
            continue
        words += [Word(word.start, word.name, line[1][0] == "define" and at == 0)
                  for at, word in enumerate(words_in(line[2:]))]
    return sorted([*words, *words_in(code)], key=lambda word: word.start)


class Stack:
    """The sources and the headers that they include, each after what it needs."""

    def __init__(self, folder: Path):
        self.folder = folder
        self.texts: dict[Path, str] = {}
        self.sees: dict[Path, set[Path]] = {}
        self.load(folder / "include/fernwirk/fernwirk.h")
        self.public = list(self.texts)
        for layer in LAYERS:
            for source in sorted((folder / layer).glob("*.c")):
                self.load(source)
        self.words = {path: words_of(text) for path, text in self.texts.items()}
        self.renamed = self.new_names()

    def load(self, path: Path) -> None:
        if path in self.sees:
            return
        self.sees[path] = {path}
        text = path.read_text("utf-8")
        text = re.sub(r"#if .*\n(#include <fernwirk/posix.*\n)+#endif\n", "", text)
        for private, public in INCLUDE.findall(text):
            header = (path.parent / private if private else self.folder / "include" / public)
            self.load(header.resolve())
            self.sees[path] |= self.sees[header.resolve()]
        self.texts[path] = text

    def own_macros(self, path: Path) -> list[str]:
        """Those of a source end with it, and keep their names: a table in a header may use them."""
        found = re.findall(r"(?m)^#define (\w+)", self.texts[path]) if path.suffix == ".c" else []
        return list(dict.fromkeys(found))

    def new_names(self) -> dict[Path, dict[Name, str]]:
        """For each file, what becomes of the names that it declares."""
        used = {path: {word.name for word in words} for path, words in self.words.items()}
        taken = {spelling for names in used.values() for _, spelling in names}
        renamed: dict[Path, dict[Name, str]] = {path: {} for path in self.texts}
        for path, words in self.words.items():
            if path in self.public:
                continue
            strangers = [other for other in self.texts if other not in self.public
                         and path not in self.sees[other] and other not in self.sees[path]]
            declared = {word.name for word in words if word.declares}
            for name in sorted(declared - {(False, macro) for macro in self.own_macros(path)}):
                if (name[1].lower().startswith(("fern_", "__"))
                        or not any(name in used[other] for other in strangers)):
                    continue
                new = f"{name[1]}_{path.stem.upper() if name[1].isupper() else path.stem}"
                while new in taken:
                    new += "_"
                taken.add(new)
                renamed[path][name] = new
        return renamed

    def parts(self, paths: list[Path]) -> Iterator[str]:
        for path in paths:
            names = {name: new for seen in self.texts if seen in self.sees[path]
                     for name, new in self.renamed[seen].items()}
            text = self.texts[path]
            for word in reversed(self.words[path]):
                if new := names.get(word.name):
                    text = text[:word.start] + new + text[word.start + len(word.name[1]):]
            text = re.sub(r"\n{3,}", "\n\n", INCLUDE.sub("", text))
            text += "".join(f"#undef {macro}\n" for macro in self.own_macros(path))
            yield f"\n/* ==== {path.relative_to(self.folder).as_posix()} ==== */\n\n{text}"


def main(root: Path, output: Path) -> None:
    stack = Stack(root / "stack")
    licence = "".join(f" * {line}".rstrip() + "\n"
                      for line in (root / "LICENSE").read_text("utf-8").splitlines())
    banner = ("/*\n * Fernwirk's freestanding stack in two generated files: do not edit.\n"
              f" *\n{licence} */\n")
    private = [path for path in stack.texts if path not in stack.public]
    output.mkdir(parents=True, exist_ok=True)
    (output / "fernwirk.h").write_text(banner + "".join(stack.parts(stack.public)), "utf-8")
    (output / "fernwirk.c").write_text(
        banner + '#include "fernwirk.h"\n' + "".join(stack.parts(private)), "utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        print("Usage: amalgamate.py FOLDER", file=sys.stderr)
        sys.exit(2)
    try:
        main(Path(__file__).resolve().parent.parent, Path(sys.argv[1]))
    except OSError as error:
        sys.exit(f"amalgamate: {error.filename}: {error.strerror}")
