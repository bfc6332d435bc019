"""The code of the porting guide is code that runs."""

import json
import os
import re
import socket
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ["FERN_BUILD"]) / "bin"


def test_the_excerpts_are_those_of_the_firmware_that_runs_under_qemu():
    firmware = [path.read_text() for path in ROOT.glob("apps/examples/cortex-m/*.c")]
    excerpts = re.findall(r"```c\n(?!#include)([^`]*)```", (ROOT / "docs/porting.md").read_text())
    assert len(excerpts) == 3
    for excerpt in excerpts:
        assert any(excerpt in source for source in firmware), excerpt


def test_the_task_serves_one_master_after_another():
    def ask(command, *words):
        output = subprocess.check_output(
            [BIN / "fernwirk", command, address, "--ca", "1", "--json", *words], timeout=60)
        return [json.loads(line) for line in output.splitlines()]

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        address = "127.0.0.1:%d" % listener.getsockname()[1]
        with subprocess.Popen([BIN / "porting_task"], stdin=listener) as task:
            try:
                ask("send", "--type", "50", "--ioa", "2000", "--value", "60")
                values = {point["ioa"]: point["value"] for point in ask("poll")}
                assert task.poll() is None
            finally:
                task.kill()
    assert values == {1: 60} | dict.fromkeys(range(2, 1001), 0)
