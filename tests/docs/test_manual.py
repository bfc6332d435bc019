"""The README's example does what it says, and all that the manual names exists."""

import functools
import os
import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
NAME = r"\b(?:fern|FERN)_\w+"


def connect(port):
    deadline = time.monotonic() + 30
    while True:
        try:
            return socket.create_connection(("127.0.0.1", port), timeout=30)
        except ConnectionRefusedError:
            assert time.monotonic() < deadline
            time.sleep(0.02)


def test_the_readme_example_takes_a_limit_and_reports_the_power():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    program = Path(os.environ["FERN_BUILD"]) / "bin" / "example_README_1"
    with subprocess.Popen([program, f"127.0.0.1:{port}"]) as process:
        try:
            with connect(port) as link, link.makefile("rb") as stream:
                link.sendall(bytes.fromhex("68 04 07 00 00 00  68 12 00 00 00 00"
                                           "32 01 06 00 01 00 C8 00 00 00 00 70 42 00"))
                asdus = [stream.read(stream.read(2)[1])[4:] for _ in range(5)]
        finally:
            process.kill()
    assert asdus[2] == bytes.fromhex("32 01 07 00 01 00 C8 00 00 00 00 70 42 00")
    assert asdus[4][:14] == bytes.fromhex("24 01 03 00 01 00 64 00 00 00 00 16 C4 00")  # -600


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page).lower())
    return [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


@functools.cache
def names_in(*patterns):
    """Without comments, which may have a name that is gone."""
    text = "".join(path.read_text("utf-8") for pattern in patterns for path in ROOT.glob(pattern))
    return set(re.findall(NAME, re.sub(r"(?s)/\*\s.*?\*/|/\*\*[\s<].*?\*/", "", text)))


each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_every_link_resolves(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors_of(path), f"{target}#{anchor}"


@each_page
def test_every_path_exists(page):
    folders = "|".join(path.name for path in ROOT.iterdir() if path.name != "build")
    for path in re.findall(rf"`((?:{folders})/[\w./*-]*)", prose_of(page)):
        assert re.search("muster|NAME", path) or [*ROOT.glob(path.rstrip("/"))], path


@each_page
def test_every_name_is_in_a_header_or_is_an_option_of_the_build(page):
    known = names_in("stack/include/fernwirk/*.h") | names_in("run", "CMakeLists.txt")
    known |= names_in("apps/*/CMakeLists.txt", "tests/e2e/test_soak.py")
    if page.name == "CONTRIBUTING.md":
        known |= names_in("stack/profiles/builder.h") | {"fern_profile_muster", "FERN_M_ME_NE_1"}
    assert set(re.findall(NAME, page.read_text("utf-8"))) - known == set()


def fragments_of(page):
    return re.findall(r"(?s)```c\n(?!#include)(.*?)```", page.read_text("utf-8"))


def test_no_c_block_goes_untested():
    """CMake builds those that start with #include, and the others are tested page by page."""
    assert {page.name for page in PAGES if fragments_of(page)} == {"CONTRIBUTING.md", "porting.md"}


def test_two_lines_add_a_type_to_the_codec(tmp_path):
    for folder in "codec", "include":
        shutil.copytree(ROOT / "stack" / folder, tmp_path / folder)
    files = "include/fernwirk/types.h", "codec/type_table.h"
    for name, line in zip(files, fragments_of(ROOT / "CONTRIBUTING.md"), strict=True):
        path = tmp_path / name
        path.write_text(re.sub(r".*M_ME_ND_1.*\n", lambda row: row[0] + line, path.read_text(), 1))
    (tmp_path / "main.c").write_text(r"""
        #include <fernwirk/asdu.h>
        int main(void) {
            static const uint8_t bytes[] = {23, 1, 3, 0, 1, 0, 5, 0, 0, 0xFE, 0xFF};
            static const fern_format format = FERN_FORMAT_104;
            fern_asdu asdu;
            fern_object object;
            return fern_asdu_parse(&asdu, &format, bytes, sizeof bytes) ||
                   fern_asdu_object(&asdu, 0, &object) || object.value.i != -2;
        }""")
    subprocess.run("cc -Iinclude main.c codec/*.c && ./a.out", shell=True, cwd=tmp_path,
                   check=True, timeout=120)


def test_each_line_of_the_interoperability_list_names_a_test_that_exists():
    sources = "".join(path.read_text() for path in ROOT.glob("tests/*/test_*.*")
                      if path.suffix in (".c", ".py"))
    page = (ROOT / "docs" / "interoperability.md").read_text()
    lines = re.findall(r"(?m)^\|.*\| [OM] .*", page)
    assert len(lines) > 50
    for line in lines:
        names = re.findall(r"`(\w+)`", line)
        assert names, line
        for name in names:
            assert re.search(rf"(TEST\(|def |void ){name}\b", sources), name
