"""A firmware image under QEMU, with its UART on loopback, and the tool as its master."""

import json
import os
import re
import socket
import subprocess
from pathlib import Path

from stack_depth import binutil

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "build" / "targets" / "cortex-m4"
PATIENCE = 60
PAINT = b"\xa5"


def tool(folder, *words, status=0):
    """The objects that `fernwirk` prints."""
    program = Path(os.environ["FERN_BUILD"]) / "bin" / "fernwirk"
    # A tool that was built for coverage must not add to the counts of the other tests.
    result = subprocess.run([program, *words, "--json", "--timeout", "30"], capture_output=True,
                            text=True, timeout=PATIENCE, env={"GCOV_PREFIX": str(folder)})
    assert result.returncode == status, result.stdout + result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


class Board:
    """Runs for the length of a `with`, which ends as a power cut. Its flash is a file."""

    def __init__(self, folder, name):
        self.folder, self.image, self.flash = folder, IMAGES / f"{name}.elf", folder / "flash"
        symbols = binutil("nm", self.image)
        self.bottom, self.top = (int(re.search(rf"(\w+) \w stack_{end}", symbols)[1], 16)
                                 for end in ("bottom", "top"))

    def __enter__(self):
        (self.folder / "paint").write_bytes(PAINT * (self.top - self.bottom))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.address = "127.0.0.1:%d" % listener.getsockname()[1]
            self.process = subprocess.Popen(
                ["qemu-system-arm", "-M", "mps2-an386,memory-backend=flash", "-kernel", self.image,
                 "-object", "memory-backend-file,id=flash,size=16M,mem-path=flash,share=on",
                 "-chardev", f"socket,id=uart,fd={listener.fileno()},server=on,wait=off,nodelay=on",
                 "-device", f"loader,file=paint,addr={self.bottom},force-raw=on",
                 "-serial", "chardev:uart", "-monitor", "stdio", "-display", "none",
                 "-nic", "none"],
                cwd=self.folder, pass_fds=[listener.fileno()], stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL, text=True)
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def ask(self, command, *words, **options):
        return tool(self.folder, command, self.address, *words, **options)

    def stop_and_measure_stack(self):
        """How deep the paint has been overwritten."""
        self.process.communicate(f'pmemsave {self.bottom} {self.top - self.bottom} "stack"\nquit\n',
                                 timeout=PATIENCE)
        return len((self.folder / "stack").read_bytes().lstrip(PAINT))
