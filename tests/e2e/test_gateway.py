"""The example gateway, between a 101 outstation on a pseudo-terminal and a 104 master."""

import contextlib
import os
import signal
import subprocess
from datetime import datetime

from ft12_master import Wire, frame
from programs import BIN, environment, free_port, wait_for
from scapy_master import ACTTERM, SPONTANEOUS, Master, element_of

BREAKER, POWER, SWITCH, LIMIT = 100, 101, 200, 201
OFF, ON, REMOTE = 1, 2, 11
POINTS = """name,ca,ioa,type,min,max,feedback
bay.breaker,1,100,31,,,
bay.p,1,101,36,,,
bay.switch,1,200,46,,,bay.breaker
bay.limit,1,201,50,0,100,
"""


@contextlib.contextmanager
def gateway(folder, device):
    """Runs the gateway, and gives a started master above it."""
    port = free_port()

    def connect():
        assert process.poll() is None
        with contextlib.suppress(ConnectionRefusedError):
            return Master(port)

    with subprocess.Popen([BIN / "example-gateway", device, f"127.0.0.1:{port}"],
                          env=environment(folder)) as process:
        try:
            with contextlib.closing(wait_for(connect, "the gateway")) as master:
                master.control("startdt")
                yield master
        finally:
            process.terminate()
    assert process.returncode == -signal.SIGTERM


def test_values_go_up_commands_go_down_and_a_lost_station_shows(outstation):
    station = outstation("outstation", "[link]\nstandard = 101\n", link_address=1)
    (station.folder / "points.csv").write_text(POINTS)
    station.start("--list", "points.csv")
    plant = station.plant()
    plant.set("bay.breaker", OFF)
    with gateway(station.folder, station.line) as master:
        master.take(ioa=BREAKER, value=OFF, quality=frozenset())

        plant.set("bay.p", "-500 @1700000000123")
        event = master.take(ioa=POWER, value=-500, cause=SPONTANEOUS,
                            time=datetime(2023, 11, 14, 22, 13, 20, 123000))
        assert (event.type, event.quality, event.time_invalid) == (36, set(), False)
        plant.set("bay.p", "invalid")
        # Nobody has set the station's clock.
        master.take(ioa=POWER, value=-500, quality={"iv"}, time_invalid=True)

        # The range is known to the station alone.
        assert master.command(50, LIMIT, 101.0).negative
        assert not master.command(50, LIMIT, 30.0).negative
        assert plant.get("bay.limit") == 30

        # The confirmation comes while the switch moves, and the termination after its feedback.
        controller = station.plant()
        controller.send("watch")
        controller.line()
        assert not master.command(46, SWITCH, ON).negative
        assert master.command(46, SWITCH, OFF).negative
        assert not master.take_all(cause=ACTTERM)
        plant.set("bay.breaker", ON)
        assert not master.take(ioa=SWITCH, cause=ACTTERM).negative
        assert [found.value for found in master.take_all(ioa=BREAKER, cause=REMOTE)] == [ON]

        assert not master.command(46, SWITCH, OFF).negative
        station.kill()
        assert master.take(ioa=SWITCH, cause=ACTTERM).negative
        master.take(ioa=BREAKER, value=ON, quality={"nt"})
        master.take(ioa=POWER, value=-500, quality={"iv", "nt"})
        assert master.command(50, LIMIT, 60.0).negative
        assert master.command(50, LIMIT, 60.0, test=1).negative

        master.inbox.clear()
        station.start("--list", "points.csv")
        master.take(ioa=POWER, quality={"iv"})
        assert station.plant().get("bay.limit") == 30


def test_a_command_that_may_have_acted_is_not_refused(tmp_path):
    far, near = os.openpty()
    wire = Wire(fd=far)

    def answer_until(type_id):
        """Play a station that acknowledges all and has no data."""
        while True:
            control, _, asdu = wire.read_frame()
            wire.write(frame({0: 0, 3: 0, 9: 11}.get(control & 0x0F, 9), 1))
            if asdu and asdu[0] == type_id:
                return asdu

    with gateway(tmp_path, os.ttyname(near)) as master:
        answer_until(100)
        master.send(element_of(46, SWITCH, ON))
        assert answer_until(46) == bytes.fromhex("2E 01 06 00 01 00 C8 00 00 02")
        os.close(near)
        wire.close()
        master.take(ioa=BREAKER, quality={"iv", "nt"})
        master.interrogate()
        assert not master.take_all(ioa=SWITCH)
