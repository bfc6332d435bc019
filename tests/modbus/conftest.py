"""The end-to-end tests' fixtures, and a Modbus device."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

E2E = Path(__file__).resolve().parents[1] / "e2e"
sys.path.insert(0, str(E2E))
outstation = runpy.run_path(str(E2E / "conftest.py"))["outstation"]


class Device:
    """The program of device.c. `place` is its key in the site file."""

    def __init__(self, log, rtu):
        self.log, self.port, self.pty = log, 0, os.openpty() if rtu else ()
        self.start()
        self.place = (f"serial = {os.ttyname(self.pty[1])}\nparity = none" if rtu
                      else f"tcp = 127.0.0.1:{self.port}")

    def start(self):
        from programs import wait_for
        program = Path(os.environ["FERN_BUILD"]) / "tests" / "modbus" / "modbus_device"
        with self.log.open("w") as log:
            self.process = subprocess.Popen([program, str(-self.pty[0] if self.pty else self.port)],
                                            stdin=subprocess.PIPE, stdout=log, bufsize=0,
                                            pass_fds=self.pty[:1])
        self.port = int(wait_for(self.log.read_text, "the device").split()[0])

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def set(self, table, address, words):
        self.process.stdin.write("".join(f"{table} {address + i} {word}\n"
                                         for i, word in enumerate(words.split())).encode())

    def writes(self):
        """Since it last started."""
        return self.log.read_text().splitlines()[1:]

    def wait_for(self, write, times=1):
        from programs import wait_for
        wait_for(lambda: self.writes().count(write) >= times, f"the write {write}")


@pytest.fixture
def device(tmp_path):
    made = []

    def make(rtu=False):
        made.append(Device(tmp_path / f"device{len(made)}", rtu))
        return made[-1]
    yield make
    for one in made:
        print(one.writes())
        if one.process.returncode is None:
            one.kill()
        for fd in one.pty:
            os.close(fd)
