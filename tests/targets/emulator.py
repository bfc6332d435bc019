"""A firmware image under QEMU, with its UART on loopback, and the tool as its master."""

import json
import os
import re
import socket
import subprocess
from pathlib import Path

from stack_depth import binutil, deepest_path, depth

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "build" / "targets" / "cortex-m4"
PATIENCE = 60
PAINT = b"\xa5"


def start_tool(folder, *words, errors=None):
    program = Path(os.environ["FERN_BUILD"]) / "bin" / "fernwirk"
    # A tool that was built for coverage must not add to the counts of the other tests.
    return subprocess.Popen([program, *words, "--json", "--timeout", "30"], text=True,
                            stdout=subprocess.PIPE, stderr=errors,
                            env={"GCOV_PREFIX": str(folder)})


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

    def ask(self, command, *words, status=0):
        """The objects that `fernwirk` prints."""
        with start_tool(self.folder, command, self.address, *words,
                        errors=subprocess.PIPE) as process:
            try:
                output, errors = process.communicate(timeout=PATIENCE)
            finally:
                process.kill()
        assert process.returncode == status, output + errors
        return [json.loads(line) for line in output.splitlines()]

    def stop_and_check_stack(self):
        """The paint must not have been overwritten further than the analysis allows."""
        self.process.communicate(f'pmemsave {self.bottom} {self.top - self.bottom} "stack"\nquit\n',
                                 timeout=PATIENCE)
        used = len((self.folder / "stack").read_bytes().lstrip(PAINT))
        bound = depth(deepest_path(self.image, "reset"))
        print(f"{self.image.name}: {used} octets of stack were used, of {bound} at worst")
        assert bound / 2 < used <= bound <= self.top - self.bottom
