"""Running the real programs, and playing the plant. A sanitizer's report fails the test."""

import contextlib
import inspect
import os
import re
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ft12_master
from scapy_master import PATIENCE, Master

BIN = Path(os.environ["FERN_BUILD"]).resolve() / "bin"
# ASan and UBSan exit with 1 by default, which is also a status of ours.
SANITIZER_STATUS = 99


def wait_for(condition, what):
    """Poll until `condition` returns something true, and return that."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return result


def side_by_side(names, cases):
    """As pytest's parametrize, for cases that mostly wait: they run at once, and share fixtures."""
    names = names.split(", ")
    cases = [dict(zip(names, case if len(names) > 1 else [case])) for case in cases]

    def decorate(test):
        def all_cases(**fixtures):
            with ThreadPoolExecutor(len(cases)) as pool:
                runs = [pool.submit(test, **fixtures, **case) for case in cases]
            for case, outcome in zip(cases, runs):
                if outcome.exception():
                    raise AssertionError(f"with {case}") from outcome.exception()
        all_cases.__signature__ = inspect.Signature(
            [it for it in inspect.signature(test).parameters.values() if it.name not in names])
        return all_cases
    return decorate


def environment(home):
    options = f"exitcode={SANITIZER_STATUS}"
    return {"PATH": os.environ["PATH"], "HOME": str(home),
            "ASAN_OPTIONS": options, "UBSAN_OPTIONS": options}


def run(folder, program, *arguments, **options):
    """Run a program to its end, in and at home in `folder`."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    result = subprocess.run([BIN / program, *arguments], cwd=folder, env=environment(folder),
                            encoding="utf-8", timeout=PATIENCE, **options)
    assert 0 <= result.returncode <= 2, result.stderr
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextlib.contextmanager
def waiting_tool(folder, command, *arguments):
    """The tool with --listen, as its process and its port."""
    with subprocess.Popen([BIN / "fernwirk", command, "127.0.0.1:0", "--listen", *arguments],
                          cwd=folder, env=environment(folder), encoding="utf-8",
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield process, int(re.search(r"waiting on \S+:(\d+)", process.stderr.readline())[1])
        finally:
            process.kill()


class Plant:
    """A client of the plant socket."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE)
        self.socket.connect(str(path))
        self.lines = self.socket.makefile("rb")

    def close(self):
        self.lines.close()
        self.socket.close()

    def send(self, request):
        self.socket.sendall(request.encode() + b"\n")

    def line(self):
        line = self.lines.readline().decode()
        assert line.endswith("\n"), "the plant socket was closed"
        return line[:-1]

    def ask(self, request):
        self.send(request)
        return self.line()

    def set(self, name, value):
        assert self.ask(f"set {name} {value}") == "ok"

    def get(self, name):
        """The value, or None if it is invalid."""
        answered, value, *invalid = self.ask(f"get {name}").split()
        assert answered == name and invalid in ([], ["invalid"])
        return None if invalid else float(value)

    def wait_for_line(self, wanted):
        """The lines up to and with this one."""
        deadline = time.monotonic() + PATIENCE
        lines = [self.line()]
        while lines[-1] != wanted:
            assert time.monotonic() < deadline, f"no {wanted!r}; the last were {lines[-5:]}"
            lines.append(self.line())
        return lines


class Outstation:
    """
    An outstation of any profile with a folder of its own, on a free loopback port. With a
    `link_address` it speaks 101 on the pseudo-terminal `line`, and its masters do too.
    """

    def __init__(self, folder, profile, site=None, ca=1, link_address=None):
        self.folder = folder
        self.program = f"fernwirk-{profile}"
        self.ca = ca
        self.state = folder / "state"
        self.plant_path = folder / "plant"
        self.log_path = folder / "log"
        self.link_address = link_address
        self.line = None if link_address is None else folder / "line"
        way = ["--serial", "pty:line"] if self.line else ["--listen", "127.0.0.1:0"]
        self.arguments = [*way, "--state", "state", "--plant", "plant"]
        if site is not None:
            (folder / "site.ini").write_text(site, encoding="utf-8")
            self.arguments += ["--config", "site.ini"]
        self.process = self.port = None
        self.clients = []

    def spawn(self, *more, env=(), **options):
        """Start the program without waiting. `options` go to Popen."""
        assert self.process is None
        with self.log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [BIN / self.program, *self.arguments, *more], cwd=self.folder,
                env={**environment(self.folder), **dict(env)},
                **{"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, **options})

    def start(self, *more, **options):
        self.spawn(*more, **options)
        if self.line:
            self.wait_for_log("serving 101 on")
        else:
            self.port = int(self.wait_for_log(r"listening on \S+:(\d+)")[1])
        return self

    def dial(self, *more):
        """Start the program with no --listen, so that it can dial out."""
        self.arguments = self.arguments[2:]
        self.spawn(*more)
        self.wait_for_log("dialling")
        return self

    def log(self):
        """What the present or the last run has logged."""
        return self.log_path.read_text(encoding="utf-8")

    def memory_kb(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"RssAnon:\s*(\d+)", status)[1])

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def wait_for_log(self, pattern):
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.log())
            assert match or not ended, self.log()
            return match
        return wait_for(found, f"{pattern!r} in the log")

    def master(self, start=True, **options):
        master = (ft12_master.Master(self.line, self.ca, self.link_address, **options) if self.line
                  else Master(self.port, self.ca, **options))
        self.clients.append(master)
        if start:
            master.control("startdt")
        return master

    def plant(self):
        self.clients.append(Plant(self.plant_path))
        return self.clients[-1]

    def end(self, how, status):
        process, self.process = self.process, None
        process.send_signal(how)
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()
            while self.clients:
                self.clients.pop().close()
        assert process.returncode == status, self.log()
        assert not re.search("Sanitizer|runtime error:", self.log()), self.log()

    def stop(self, how=signal.SIGTERM):
        self.end(how, 0)

    def kill(self):
        """As a power cut would."""
        self.end(signal.SIGKILL, -signal.SIGKILL)
