"""The README's example does what it says, and the manual's links resolve."""

import os
import re
import socket
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_resolves(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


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
