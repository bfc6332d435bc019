"""The installed manual pages and completion say what --help says."""

import re

import pytest
from building import BUILD, ROOT, run

COMMANDS = re.findall(r"(?m)^  ([a-z]+) ", run(BUILD / "bin/fernwirk", "--help"))
PROFILES = sorted(path.parent.name for path in ROOT.glob("apps/*/example.ini"))
CALLS = ["fernwirk", *(f"fernwirk {name}" for name in COMMANDS),
         *(f"fernwirk-{name}" for name in PROFILES)]


def help_of(prefix, call):
    program, *command = call.split()
    return run(prefix / "bin" / program, *command, "--help")


def options_in(text):
    return re.findall(r"(?m)^ +(--[\w-]+)", text)


@pytest.mark.parametrize("call", CALLS)
def test_the_page_has_each_line_of_the_help_and_no_fault(prefix, call):
    path = prefix / f"share/man/man1/{call.replace(' ', '-')}.1"
    assert run("groff", "-man", "-k", "-Tutf8", "-ww", "-z", path) == ""
    page = run("groff", "-man", "-k", "-Tutf8", "-rLL=500n", "-P-cbou", path)
    for line in help_of(prefix, call).splitlines():
        line = re.sub(r"^(Usage|Options|Commands|Examples?|Exit status):", "", line)
        assert " ".join(line.split()) in " ".join(page.split())
    for name in re.findall(r"(fernwirk[\w-]*)\(1\)", page):
        assert path.with_name(f"{name}.1").exists()


def offered(prefix, line):
    """What Tab offers at the end of the line."""
    words = re.split(r" |(=)", line)
    words = [word for word in words if word is not None]
    script = r'''source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                 [[ $(complete -p "$1") =~ -F\ ([a-z_]+) ]]
                 "${BASH_REMATCH[1]}" "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
                 echo "${COMPREPLY[@]}"'''
    return run("bash", "-c", script, prefix / "share/bash-completion/completions" / words[0],
               *words, env={"PATH": f"{prefix}/bin:/usr/bin:/bin"}).split()


@pytest.mark.parametrize("call", CALLS[1:])
def test_completion_offers_each_option(prefix, call):
    assert offered(prefix, f"{call} --") == options_in(help_of(prefix, call)) != []


@pytest.mark.parametrize("line, words", [
    ("fernwirk ", ["--help", "--version", *COMMANDS]),
    ("fernwirk dec", ["decode"]),
    ("fernwirk help comm", ["commission"]),
    ("fernwirk file ", ["list", "get", "put"]),
    ("fernwirk poll host --profile ", PROFILES),
    ("fernwirk poll host --profile=sw", ["swl"]),
    ("fernwirk poll host --standard ", ["104", "101"]),
    ("fernwirk poll host --json --prof", ["--profile"]),
    ("fernwirk nonsense --", []),
    ("fernwirk-ewe --config ", []),
    ("fernwirk-ewe --user roo", ["root"]),
    ("fernwirk-ewe --check --sim", ["--simulate"])])
def test_completion_of_commands_and_arguments(prefix, line, words):
    assert offered(prefix, line) == words
