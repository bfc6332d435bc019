"""The keys that are accepted, --example, --help and the manual agree."""

import os
import re
import subprocess
from pathlib import Path

import pytest

BUILD = Path(os.environ["FERN_BUILD"]).resolve()
DOCS = Path(__file__).resolve().parents[2] / "docs"
OPERATORS = sorted({path.parent.name for path in DOCS.parent.glob("apps/*/example.ini")}
                   - {"outstation"})
PAGES = {"all": ["outstation", "101", "tls", "files", "modbus", "procedures"],
         "outstation": ["point-lists"], **{name: [name] for name in OPERATORS}}
# The other operators' pages point to EWE's for these.
AS_UNDER_EWE = {"q_over_percent", "q_full_at_percent", "q_low_percent", "q_low_at_percent"}


def output(program, *arguments, **options):
    return subprocess.run([BUILD / program, *arguments], stdout=subprocess.PIPE, check=True,
                          encoding="utf-8", timeout=60, **options).stdout


def text_of(owner):
    text = "".join((DOCS / f"{page}.md").read_text("utf-8") for page in PAGES[owner])
    return text.replace("`u1_percent` to", "`u1_percent` `u2_percent` `u3_percent`").replace(
        "`t0_s` to", "`t0_s` `t1_s` `t2_s`").replace("`a` to `d`", "`a` `b` `c` `d`")


def keys_of(owner):
    """As {name: choices}."""
    rows = [line.split(" ") for line in output("tests/docs/site_keys").splitlines()]
    return {name: choices.split("|") for whose, name, choices in rows if whose == owner}


@pytest.mark.parametrize("owner", PAGES)
def test_each_key_and_each_of_its_words_is_in_the_manual(owner):
    quoted = set(re.findall(r"[\w+]+", " ".join(re.findall(r"`([^`\n]+)`", text_of(owner)))))
    keys = keys_of(owner)
    words = {word for choices in keys.values() for word in choices if word[:1].isalpha()}
    assert keys and (set(keys) | words) - quoted <= (set() if owner == "ewe" else AS_UNDER_EWE)


@pytest.mark.parametrize("owner", PAGES)
def test_each_key_in_the_manuals_tables_is_accepted(owner):
    listed = set()
    for table in re.findall(r"(?m)(?:^\|.*\n)+", text_of(owner)):
        header, _, *rows = [line.split("|") for line in table.splitlines()]
        for column in (i for i, cell in enumerate(header) if cell.startswith(" Key")):
            listed.update(key for row in rows for key in re.findall(r"`(\w+)`", row[column]))
    assert listed and listed <= set(keys_of(owner))


@pytest.mark.parametrize("name", [*OPERATORS, "outstation"])
def test_the_example_is_valid_with_each_commented_key(name, tmp_path):
    example = output(f"bin/fernwirk-{name}", "--example")
    (tmp_path / "site.ini").write_text(re.sub(r"(?m)^#(?=[\w\[])(?!socket_group)", "", example))
    (tmp_path / "points.csv").write_text("name,ca,ioa,type\np,1,1,13\n")
    checked = output(f"bin/fernwirk-{name}", "--config", "site.ini", "--check", cwd=tmp_path)
    assert "/run/fernwirk/plant.sock" in checked


def test_the_manual_has_the_options_of_the_help():
    section = re.search(r"(?s)## Options\n.*?\n## ", text_of("all"))[0]
    cells = " ".join(re.findall(r"(?m)^\| (`--[^|]*)", section))
    helped = re.findall(r"(?m)^  (--\w+(?: [A-Z:]+\b)?)", output("bin/fernwirk-outstation", "-h"))
    assert sorted(re.findall(r"`([^`]+)`", cells)) == sorted(helped) != []
