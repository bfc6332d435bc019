"""fernwirk conform against the real programs, over TCP, TLS and a serial line."""

import contextlib
import json
import os
import pty
import re
import signal
import socket
import subprocess
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest

from certificates import Authority
from programs import BIN, environment, run, side_by_side
from scapy_master import PATIENCE

SITE = "[site]\nconnection = mv_grid\nagreed_kw = 1500\n[pv1]\ninstalled_kw = 1000\n"
LIMIT = "timed_commands = yes\nsettle = 2\n[float]\nioa = 30.0.1\nvalue = 60\nfeedback = 30.0.4\n"
HAS_TLS = "FERN_TLS:BOOL=OFF" not in (Path(os.environ["FERN_BUILD"]) / "CMakeCache.txt").read_text()


@contextlib.contextmanager
def tool(folder, *arguments):
    with subprocess.Popen([BIN / "fernwirk", *arguments], cwd=folder, env=environment(folder),
                          encoding="utf-8", stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def conform(folder, *arguments):
    """The exit status, the output and the errors."""
    with tool(folder, "conform", *arguments) as process:
        out, err = process.communicate(timeout=6 * PATIENCE)
    return process.returncode, out, err


def passed(out):
    return re.findall(r"(?m)^pass +([\w.-]+):", out)


def address(station):
    return f"127.0.0.1:{station.port}"


@contextlib.contextmanager
def device(serve):
    """A server on loopback that gives each connection to `serve`."""
    def accept():
        with contextlib.suppress(OSError):
            while True:
                with server.accept()[0] as link, contextlib.suppress(OSError):
                    serve(link)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"
        server.shutdown(socket.SHUT_RDWR)


@side_by_side("profile", ["ewe", "swl", "fairnetz"])
def test_an_example_site_on_104_passes_with_no_declaration(outstation, profile):
    station = outstation(profile).start("--simulate")
    status, out, err = conform(station.folder, address(station), "--skip-timers")
    assert status == 0, out
    assert len(passed(out)) >= 60
    assert "acknowledges the events" in err
    assert re.search(r"skipped +command.single: needs --operate", out)
    assert re.search(r"skipped +read.point: not declared: read", out)
    assert re.search(r"skipped +link.t2: waits for a timer", out)


@side_by_side("profile", ["bautzen", "weiden"])
def test_an_example_site_on_101_passes_with_its_profile(outstation, profile):
    station = outstation(profile, link_address=1).start("--simulate")
    status, out, _ = conform(station.folder, station.line, "--skip-timers", "--profile", profile)
    assert status == 0, out
    assert len(passed(out)) >= 45


@pytest.mark.skipif(not HAS_TLS, reason="built without TLS")
def test_it_runs_over_tls(outstation):
    station = outstation("ewe", SITE + "[tls]\ncertificate = rtu.pem\nkey = rtu.key\nca = ca.pem\n")
    authority = Authority(station.folder, "ca")
    authority.issue("rtu")
    authority.issue("centre")
    station.start("--simulate")
    status, out, _ = conform(station.folder, address(station), "--skip-timers", "--case", "link",
                             "--tls-cert", "centre.pem", "--tls-key", "centre.key",
                             "--tls-ca", "ca.pem")
    assert status == 0, out
    assert len(passed(out)) >= 30


@pytest.mark.parametrize("allowed, status", [("127.0.0.1", 0), ("127.0.0.0/8", 1)])
def test_it_knocks_from_the_declared_stranger(outstation, allowed, status):
    station = outstation("ewe", f"{SITE}[link]\nallow = {allowed}\n").start("--simulate")
    (station.folder / "rtu.ini").write_text("stranger = 127.0.0.2\n")
    result, out, _ = conform(station.folder, address(station), "--declare", "rtu.ini",
                             "--case", "link.stranger")
    assert result == status and len(passed(out)) == 2 - status, out


def test_it_plays_the_outstation_for_a_master(tmp_path):
    with tool(tmp_path, "conform", "127.0.0.1:0", "--master", "--case",
              "master.start,master.w,master.end-of-init,master.ns-ahead") as tester:
        own = re.search(r"waiting on (\S+)", tester.stderr.readline())[1]
        with tool(tmp_path, "watch", own, "--ca", "1"):
            out, _ = tester.communicate(timeout=3 * PATIENCE)
    assert tester.returncode == 0 and len(passed(out)) == 5, out


def test_a_failure_shows_the_frames_and_reaches_the_reports(outstation):
    station = outstation("ewe").start("--simulate")
    (station.folder / "rtu.ini").write_text("k = 5\n")
    status, out, _ = conform(station.folder, address(station), "--declare", "rtu.ini",
                             "--case", "link.k", "--report", "r.html", "--junit", "r.xml")
    assert status == 1
    assert re.search(r"expected owed = k \(they are \d+ and 5\)", out)
    assert "68 04 83 00 00 00" in out and "TESTFR con" in out and "C_IC_NA_1" in out
    assert "link.k" in (station.folder / "r.html").read_text()
    assert len(ElementTree.parse(station.folder / "r.xml").findall(".//failure")) == 1


def test_a_set_point_is_announced_and_put_back_after_ctrl_c(outstation):
    station = outstation("ewe").start("--simulate")
    (station.folder / "rtu.ini").write_text(LIMIT)
    plant = station.plant()
    plant.send("watch")
    plant.wait_for_line("pv1.p_limit 100")
    with tool(station.folder, "conform", address(station), "--declare", "rtu.ini", "--operate",
              "--ca", "1", "--case", "setpoint.float") as tester:
        plant.wait_for_line("pv1.p_limit 60")
        tester.send_signal(signal.SIGINT)
        out, err = tester.communicate(timeout=PATIENCE)
    assert "float set-point at IOA 1966081 the value 60" in err
    assert tester.returncode == 1 and "interrupted" in out
    assert station.plant().get("pv1.p_limit") == 100


def test_a_script_can_attend(outstation):
    station = outstation("swl").start()
    plant = station.plant()
    with tool(station.folder, "conform", address(station), "--attended", "--json",
              "--case", "events.spontaneous") as tester:
        assert json.loads(tester.stdout.readline())["id"] == "contact"
        assert json.loads(tester.stdout.readline())["ask"] == "event"
        plant.set("bay1.switch", 2)
        tester.stdin.write("\n")
        tester.stdin.flush()
        assert json.loads(tester.stdout.readline())["verdict"] == "pass"


def silent(link):
    while link.recv(100):
        pass


def garbled(link):
    link.sendall(b"220 ready\x1b[2J\r\n")
    silent(link)


def half_a_frame(link):
    link.sendall(bytes.fromhex("68 04 0B"))
    silent(link)


def flooding(link):
    while True:
        link.sendall(bytes.fromhex("68 04 01 00 00 00") * 100)


@side_by_side("serve, reason", [
    (silent, "did not come within 1.5 s"),
    (garbled, "no frame: a frame starts with 68"),
    (half_a_frame, "a frame stays incomplete"),
    (flooding, "did not come within 1.5 s"),
    (lambda link: None, "closed the connection"),
])
def test_a_device_that_makes_no_sense_gets_a_verdict(tmp_path, serve, reason):
    with device(serve) as target:
        status, out, err = conform(tmp_path, target, "--timeout", "1.5")
    assert status == 1 and reason in out and "there is no contact with the device" in err, out
    assert "\x1b" not in out


def test_the_cases_are_built_in_and_each_has_its_own_rule(tmp_path):
    status, out, _ = conform(tmp_path, "--list-cases", "--json")
    cases = [json.loads(line) for line in out.splitlines()]
    assert status == 0 and len(cases) >= 120
    assert len({case["rule"] for case in cases}) == len(cases)


def test_the_cases_can_be_listed_with_a_profile_of_101(tmp_path):
    status, out, _ = conform(tmp_path, "--list-cases", "--profile", "bautzen")
    assert status == 0 and "ft12.status" in out


def test_a_terminal_is_asked_before_operating(tmp_path):
    (tmp_path / "rtu.ini").write_text(LIMIT)
    ours, theirs = pty.openpty()
    os.write(ours, b"q\n")
    links = []
    with device(links.append) as target:
        result = run(tmp_path, "fernwirk", "conform", target, "--declare", "rtu.ini", "--operate",
                     stdin=theirs, stderr=theirs)
    assert (result.returncode, links) == (1, [])
    assert b"the value 60" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("arguments, message", [
    (["--list-cases", "--case", "gi,nope"], "is called 'nope'"),
    (["--list-cases", "--declare", "rtu.ini"], "rtu.ini:2: [device] has no key 'raed'"),
    ([], "needs TARGET"),
])
def test_a_wrong_call_is_named(tmp_path, arguments, message):
    (tmp_path / "rtu.ini").write_text("[device]\nraed = yes\n")
    status, _, err = conform(tmp_path, *arguments)
    assert status == 2 and message in err
