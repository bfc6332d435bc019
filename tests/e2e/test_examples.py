"""The smallest outstation and master, with each other and with the tool."""

import contextlib
import socket
import subprocess

from programs import BIN, run, wait_for


@contextlib.contextmanager
def running(folder, program, target):
    with (folder / program).open("wb") as output:
        process = subprocess.Popen([BIN / program, target], stdout=output, stderr=output)
    try:
        yield lambda: (folder / program).read_text()
    finally:
        process.kill()
        process.wait()


def test_the_master_sees_the_lamp_being_switched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        target = "127.0.0.1:%d" % probe.getsockname()[1]
    with running(tmp_path, "example-outstation", target), \
            running(tmp_path, "example-master", target) as seen:
        wait_for(lambda: "1/100 = 0 (station interrogation)" in seen(), "the interrogation")
        sent = run(tmp_path, "fernwirk", "send", target, "--type", "45", "--ioa", "200",
                   "--value", "1")
        assert sent.returncode == 0, sent.stderr
        wait_for(lambda: "1/100 = 1 (spontaneous)" in seen(), "the event")
