"""./run installs what a verb lacks and nothing else. Here the system's tools are stand-ins."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
RECORD = 'echo "${0##*/} $*" >> "$HOME/calls"'


class Machine:
    """A checkout in a path with spaces, on a PATH that holds only what the test puts there."""

    def __init__(self, home):
        self.home, self.bin, self.checkout = home, home / "bin", home / "my checkout"
        self.bin.mkdir()
        (self.checkout / "scripts").mkdir(parents=True)
        shutil.copy(ROOT / "run", self.checkout)
        for name in ("bash", "cat", "dirname", "env", "nproc", "true"):
            (self.bin / name).symlink_to(shutil.which(name))
        self.add("dpkg-query", 'case " $ABSENT " in *" $4 "*) exit 1;; esac; printf installed')
        for name in ("apt-get", "cmake", "ctest", self.checkout / "scripts/demo"):
            self.add(name, RECORD)
        self.add("sudo", f'{RECORD}; [ "$1" = -n ] || exec "$@"')
        self.become(0)

    def add(self, name, script):
        (self.bin / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.bin / name).chmod(0o755)

    def become(self, user):
        self.add("id", f"echo {user}")

    def run(self, *words, absent="", status=0):
        (self.home / "calls").write_text("")
        result = subprocess.run(
            [self.checkout / "run", *words], cwd=self.bin, stdin=subprocess.DEVNULL, text=True,
            env={"PATH": str(self.bin), "HOME": str(self.home), "ABSENT": absent},
            capture_output=True)
        assert result.returncode == status, result.stderr
        self.calls = (self.home / "calls").read_text().splitlines()
        self.apt = [call for call in self.calls if call.startswith("apt-get")]
        return result.stdout + result.stderr


@pytest.fixture
def machine(tmp_path):
    return Machine(Path(os.path.realpath(tmp_path)))


def test_apt_is_left_alone_when_all_is_there(machine):
    machine.run("demo", absent="tshark clang valgrind")
    assert machine.apt == []
    assert machine.calls[-1] == f"demo {machine.checkout}/build/bin ewe"


@pytest.mark.parametrize("verb, packages", [("build", "libpcap-dev"),
                                            ("test", "libpcap-dev tshark")])
@pytest.mark.parametrize("user", [0, 1000])
def test_verb_installs_only_what_it_lacks(machine, verb, packages, user):
    machine.become(user)
    machine.run(verb, absent="libpcap-dev tshark clang")
    update, install = machine.apt
    assert update.endswith(" update") and install.endswith(f"--no-install-recommends {packages}")
    assert any(call.startswith("sudo") for call in machine.calls) == bool(user)


@pytest.mark.parametrize("lacking", ["sudo", "apt-get"])
def test_packages_are_listed_where_it_cannot_install(machine, lacking):
    machine.become(1000)
    (machine.bin / lacking).unlink()
    assert machine.run("build", absent="gcc libinih-dev", status=1).endswith(" gcc libinih-dev\n")
    assert machine.calls == []


@pytest.mark.parametrize("tool", ["apt-get", "cmake"])
def test_failure_is_shown_and_ends_it(machine, tool):
    machine.add(tool, "echo the cause; exit 100")
    assert "the cause" in machine.run("demo", absent="gcc", status=1)
    assert not any(call.startswith("demo") for call in machine.calls)


@pytest.mark.parametrize("words", [[], ["tset"], ["build", "all"]])
def test_wrong_call_does_nothing(machine, words):
    assert "./run" in machine.run(*words, status=2)
    assert machine.calls == []
