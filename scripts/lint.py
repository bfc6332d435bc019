"""Checks all code, or the files and folders named, in parallel. Start it with ./run lint."""

import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "lint"
Command = list[str]


def language(path: Path) -> str | None:
    if path.suffix:
        return {".c": "c", ".h": "header", ".py": "python", ".sh": "shell"}.get(path.suffix)
    with path.open("rb") as file:
        first = file.readline(200)
    if re.match(rb"#!.*\b(ba|da)?sh\b", first):
        return "shell"
    return "python" if re.match(rb"#!.*\bpython", first) else None


def files_in(path: Path) -> Iterator[Path]:
    """Walks the tree itself, so that new files and a tarball without git are checked too."""
    if path.is_file():
        yield path
    elif path.is_dir():
        for child in sorted(path.iterdir()):
            hidden = child.name.startswith(".") and child.name != ".ci"
            built = child == ROOT / "build" or (child / "CMakeCache.txt").exists()
            if not hidden and not built and not child.is_symlink():
                yield from files_in(child)


def is_test(path: Path) -> bool:
    return path.is_relative_to(ROOT / "tests")


def compile_flags() -> dict[Path, list[str]]:
    """The flags of each C file that CMake knows, with every part of the project switched on."""
    (BUILD / "CMakeCache.txt").unlink(missing_ok=True)
    parts = [f"-DFERN_{part.upper()}=ON" for part in ("tests", "fuzz", "bench")
             if (ROOT / part).is_dir()]
    passed, output = execute(["cmake", "-G", "Ninja", "-S", str(ROOT), "-B", str(BUILD),
                              "-DCMAKE_C_COMPILER=clang", "-DCMAKE_BUILD_TYPE=Debug", *parts])
    if not passed:
        sys.exit(output)
    flags: dict[Path, list[str]] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        kept = [word for word in words[1:words.index("-o")]
                if word != "-g" and not re.match("-f(no-)?sanitize", word)]
        # A file that is built twice is checked once, as the stricter target has it.
        path = Path(entry["file"]).resolve()
        flags[path] = max(kept, flags.get(path, []), key=lambda them: "-Wconversion" in them)
    return flags


def c_commands(sources: list[Path]) -> Iterator[Command]:
    known = compile_flags()
    for source in sorted(sources, key=lambda path: -path.stat().st_size):
        # A file that another build compiles is checked as a user of the public headers.
        flags = known.get(source, ["-std=c11", "-Wall", "-Wextra", f"-I{ROOT}/stack/include"])
        # It gives clang's own warnings too.
        yield ["clang-tidy", "--quiet", str(source), "--", *flags]
        # GCC finds overflows and uninitialised values only when it optimises.
        depth = ["-fsyntax-only"] if is_test(source) else ["-O2", "-S", "-o", os.devnull]
        yield ["gcc", str(source), "-Werror", *depth, *flags]


def commands(files: list[Path]) -> Iterator[Command]:
    def written_in(*languages: str) -> list[Path]:
        return [path for path in files if language(path) in languages]

    typed = [path for path in written_in("python") if not is_test(path)]
    for tool, paths in (
            (["clang-format", "--dry-run", "--Werror"], written_in("c", "header")),
            (["shellcheck", "--external-sources"], written_in("shell")),
            (["flake8"], written_in("python"))):
        if paths:
            yield tool + [str(path) for path in paths]
    # One at a time and without a shared cache, as scripts in two folders may have one name.
    for path in typed:
        yield ["mypy", "--config-file", "setup.cfg", "--cache-dir", os.devnull, str(path)]
    if sources := written_in("c"):
        yield from c_commands(sources)


def execute(command: Command) -> tuple[bool, str]:
    result = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                            text=True, errors="replace", check=False)
    output = re.sub(r"(?m)^\d+ warnings? generated\.\n", "", result.stdout)
    return result.returncode == 0, f"--- {command[0]}\n{output}"


def main(names: list[str]) -> int:
    for name in names:
        if not Path(name).exists():
            print(f"lint: {name}: no such file", file=sys.stderr)
            return 2
    files = [path for name in names or [str(ROOT)] for path in files_in(Path(name).resolve())
             if language(path)]
    if not files:
        print("lint: none of these is C, Python or a shell script", file=sys.stderr)
        return 2
    failures = 0
    with ThreadPoolExecutor(int(os.environ.get("FERN_JOBS", "1"))) as pool:
        for passed, output in pool.map(execute, commands(files)):
            if not passed:
                failures += 1
                print(output, flush=True)
    print(f"lint: {len(files)} files, {failures or 'no'} failed checks")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
