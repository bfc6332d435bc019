"""The plant socket, tried on fernwirk-ewe."""

import socket
import stat

from programs import run, wait_for
from scapy_master import ioa

SITE = ("[site]\nconnection = mv_grid\nagreed_kw = 1000\n"
        "[pv1]\ninstalled_kw = 1000\np_control = four_steps\n")
P_LIMIT = ioa(30, 0, 1)


def test_requests_may_be_split_or_joined_anywhere(outstation):
    station = outstation("ewe").start()
    plant, other = station.plant(), station.plant()
    requests = b"get pv1.q\r\n\nset pv1.p -12.5\r\nget pv1.p\nping\n"
    for cut in range(len(requests)):
        plant.socket.sendall(requests[:cut])
        assert other.ask("ping") == "ok"
        plant.socket.sendall(requests[cut:])
        assert [plant.line() for _ in range(4)] == ["pv1.q 0 invalid", "ok", "pv1.p -12.5", "ok"]


def test_a_wrong_request_gets_its_cause_and_changes_nothing(outstation):
    plant = outstation("ewe").start().plant()
    plant.set("pv1.p", -1.0)
    for request, cause in [
            ("get pv1.p_limt", "did you mean pv1.p_limit?"), ("set PV1.P 1", "did you mean pv1.p?"),
            ("set pv1.p_limit 100", "comes from the operator"), ("set pv1.p_target 0", "computed"),
            ("set pv1.p 1,5", "not a number"), ("set pv1.p nan", "not a number"),
            ("set pv1.p 5 @1768478400", "milliseconds"), ("set pv1.p", "set NAME VALUE"),
            ("\x1b[2J", "\\x1B[2J"), ("set pv1.p 1\0", "NUL"),
            ("set pv1.p 5".ljust(4097), "4096"), ("x" * 20000 + " set pv1.p 5", "4096")]:
        reply = plant.ask(request)
        assert reply.startswith("error: ") and cause in reply
    assert plant.get("pv1.p") == -1
    assert plant.ask("ping".ljust(4096) + "\r") == "ok"


def test_whole_lines_count_after_a_client_has_gone_but_half_a_line_does_not(outstation):
    station = outstation("ewe").start()
    plant, other = station.plant(), station.plant()
    plant.socket.sendall(b"ping\n" * 5000 + b"set pv1.p -7\nset pv1.p -10")
    plant.close()
    station.wait_for_log("no line ending")
    assert other.get("pv1.p") == -7


def test_each_watcher_gets_every_output_and_then_each_change(outstation):
    station = outstation("ewe", SITE).start()
    watchers = [station.plant(), station.plant()]
    for watcher in watchers:
        watcher.send("watch\nping")
        assert {"pv1.p_limit 100", "pv1.p_target -1000"} <= set(watcher.wait_for_line("ok"))
    watchers[1].socket.shutdown(socket.SHUT_WR)
    station.master().command(63, P_LIMIT, 30)
    for watcher in watchers:
        assert "pv1.p_limit 30" in watcher.wait_for_line("pv1.p_target -300")


def test_a_client_that_stops_reading_stalls_nothing_and_gets_the_final_value(outstation):
    station = outstation("ewe", SITE).start()
    stuck, master = station.plant(), station.master()
    stuck.ask("watch")
    for _ in range(2000):  # Each is a line for the client, until its buffers are full.
        master.command(63, P_LIMIT, 60)
        master.inbox.clear()
    stuck.send("get pv1.p")
    master.control("testfr")  # That request is served first, and uses up the last room.
    for percent in (0, 30):
        assert not master.command(63, P_LIMIT, percent).negative
    lines = stuck.wait_for_line("pv1.p_limit 30")
    assert "pv1.p_limit 0" not in lines, "it was never stuck"
    stuck.send("ping")
    lines += stuck.wait_for_line("ok")
    assert "pv1.p 0 invalid" in lines
    assert [line for line in lines if "pv1.p_target" in line][-1] == "pv1.p_target -300"


def test_inputs_turn_invalid_when_the_plant_falls_silent(outstation):
    station = outstation("ewe", SITE + "[plant]\ntimeout_s = 1").start()
    master, plant = station.master(), station.plant()
    plant.set("pv1.p", -500)
    wait_for(lambda: plant.get("pv1.p") is None, "the time-out")
    master.take(ioa=ioa(30, 0, 12), invalid=True, value=-0.5)
    station.wait_for_log("no set or ping for 1 s")


def test_the_socket_is_private_and_only_a_stale_one_is_replaced(outstation):
    station = outstation("ewe").start(umask=0)
    assert stat.S_IMODE(station.plant_path.stat().st_mode) == 0o600
    (station.folder / "notes").write_text("mine")
    for path, cause in [("plant", "another program"), ("notes", "not a socket")]:
        result = run(station.folder, station.program,
                     "--listen", "127.0.0.1:0", "--state", "second", "--plant", path)
        assert result.returncode == 1 and cause in result.stderr
    assert (station.folder / "notes").read_text() == "mine"
    assert station.plant().ask("ping") == "ok"
    station.kill()
    assert station.start().plant().ask("ping") == "ok"
