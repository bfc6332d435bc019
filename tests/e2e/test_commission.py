"""fernwirk commission against the real outstations. tests/commission has the slow ramps."""

import contextlib
import json
import os
import pty
import re
import select
import signal
import socket
import subprocess
import threading
import xml.etree.ElementTree as ElementTree
from html.parser import HTMLParser

import pytest

from programs import BIN, environment, free_port, run, side_by_side, wait_for
from scapy_master import PATIENCE

# Without a ramp, so that a step takes no time.
QUICK = """
[site]
annex = b
connection = lv_grid
agreed_kw = 200
[pv1]
installed_kw = 200
p_control = four_steps
"""
SITE = ("--profile", "ewe", "--config", "site.ini")
REPORTS = ("--report", "r.html", "--report-json", "r.json", "--junit", "r.xml")
LINK_ADDRESSES = {"ewe": None, "swl": None, "fairnetz": None, "bautzen": 15, "weiden": 1}


def target(station):
    return str(station.line) if station.line else f"127.0.0.1:{station.port}"


def verdicts(output):
    lines = [json.loads(line) for line in output.splitlines()]
    return {line["id"]: line["verdict"] for line in lines if "id" in line}


@contextlib.contextmanager
def started(station, *arguments, **options):
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, **options}
    with subprocess.Popen([BIN / "fernwirk", "commission", target(station), *SITE, *arguments],
                          cwd=station.folder, env=environment(station.folder), encoding="utf-8",
                          **{"stderr": subprocess.PIPE, **options}) as process:
        watchdog = threading.Timer(3 * PATIENCE, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def answer(process, prompt, line):
    assert any(prompt in said for said in iter(process.stderr.readline, "")), prompt
    if callable(line):
        line = line() or ""
    process.stdin.write(line + "\n")
    process.stdin.flush()


@contextlib.contextmanager
def listening(serve):
    """The address of a server that gives its first connection to `serve`."""
    def accept():
        with contextlib.suppress(OSError), server.accept()[0] as connection:
            serve(connection)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        thread = threading.Thread(target=accept)
        thread.start()
        yield f"127.0.0.1:{server.getsockname()[1]}"
        thread.join()


@side_by_side("profile", LINK_ADDRESSES)
def test_each_example_site_passes_and_takes_a_limit(outstation, profile):
    station = outstation(profile, link_address=LINK_ADDRESSES[profile]).start("--simulate")
    call = ("fernwirk", "commission", target(station), "--profile", profile, "--json",
            "--hold", "0.2")
    result = run(station.folder, *call)
    assert result.returncode == 0, result.stdout
    found, tally = verdicts(result.stdout), json.loads(result.stdout.splitlines()[-1])
    assert found["points.missing"] == tally["result"] == "pass"
    assert set(tally["not_judged"]) == {name for name in found if found[name] != "pass"}
    assert len(tally["not_judged"]) == tally["not_shown"] + tally["skipped"] > 0

    # The simulated plant gives 90 %, so this limit needs no ramp.
    limit = "pv1.p_limit" if profile in ("ewe", "swl") else "plant.p_limit"
    result = run(station.folder, *call, "--operate", "--only", limit, "--steps", "90")
    assert result.returncode == 0, result.stdout
    assert verdicts(result.stdout)[f"{limit}.feedback"] == "pass"
    assert station.plant().get(limit) == pytest.approx(100, abs=0.01)


def test_without_operate_only_interrogations_are_on_the_wire(outstation):
    station = outstation("ewe", QUICK).start("--simulate")
    heard = bytearray()

    def relay(tool):
        with socket.create_connection(("127.0.0.1", station.port)) as device:
            while octets := (source := select.select([tool, device], [], [])[0][0]).recv(4096):
                (device if source is tool else tool).sendall(octets)
                heard.extend(octets if source is tool else b"")

    with listening(relay) as address:
        result = run(station.folder, "fernwirk", "commission", address, *SITE, "--hold", "0.1",
                     "--guided", "--power-cut", input="-180\n0\n\n")
    assert result.returncode == 0, result.stdout
    assert re.search(r"(?s)\nNot judged: .*setpoints.others \(skipped\)\n.*"
                     r"PASSED, as far as judged: \d+ passed, 0 failed, \d not shown", result.stdout)
    asdus = set()
    while heard:
        asdus.add(bytes(heard[6:2 + heard[1]]).hex(" "))
        del heard[:2 + heard[1]]
    assert asdus == {"", "64 01 06 00 01 00 00 00 00 14"}


@side_by_side("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT])
def test_a_signal_puts_the_limit_back_even_with_no_terminal_left(outstation, how):
    station = outstation("ewe", QUICK).start("--simulate")
    plant = station.plant()
    with started(station, "--operate", "--steps", "30", "--hold", "600", *REPORTS) as process:
        wait_for(lambda: plant.get("pv1.p_limit") == 30, "the limit")
        process.stdout.close()
        process.stderr.close()
        process.send_signal(how)
        assert process.wait() == 1
    assert plant.get("pv1.p_limit") == 100
    assert "interrupted" in json.loads((station.folder / "r.json").read_text())["alarm"]


def test_a_limit_that_cannot_be_put_back_is_said_loudly(outstation):
    station = outstation("ewe", QUICK).start("--simulate")
    plant = station.plant()
    with started(station, "--operate", "--steps", "30", "--hold", "600") as process:
        wait_for(lambda: plant.get("pv1.p_limit") == 30, "the limit")
        station.kill()
        answer(process, "Putting the set-points back", "")
        while process.poll() is None:  # Twice is enough, unless two signals merge.
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        assert process.returncode == 1
        assert "NOT PUT BACK: set pv1.p_limit to 100 % by hand" in process.stderr.read()


def test_a_terminal_is_asked_first(outstation):
    station = outstation("ewe", QUICK).start("--simulate")
    ours, theirs = pty.openpty()
    os.write(ours, b"q\n")
    with started(station, "--operate", "--hold", "0.1", stdin=theirs, stderr=theirs) as process:
        assert process.wait() == 1
    assert b"step pv1.p_limit, now 100 %" in os.read(ours, 4096)
    assert "synchronised by" not in station.log()
    os.close(ours)
    os.close(theirs)


@side_by_side("forgets", [False, True])
def test_the_guided_tests_can_be_scripted(outstation, forgets):
    station = outstation("ewe", QUICK).start("--simulate")

    def cut():
        station.kill()
        if forgets:
            station.state.unlink()
        station.arguments[1] = f"127.0.0.1:{station.port}"
        station.start("--simulate")

    with started(station, "--operate", "--steps", "60", "--hold", "0.3", "--json", "--guided",
                 "--power-cut") as process:
        answer(process, "value of pv1.p (", "-179,5")
        answer(process, "value of pv1.p_reduction", "s")
        answer(process, "arrived in the plant as 60 %", "y")
        answer(process, "Cut the outstation's power", cut)
        found = verdicts(process.stdout.read())
        assert process.wait() == forgets
    assert found["pv1.p.source"] == found["pv1.p_limit.sink"] == "pass"
    assert found["pv1.p_limit.settling"] == found["clock.kept"] == "pass"
    assert found["power_cut.kept"] == ("fail" if forgets else "pass")
    assert station.plant().get("pv1.p_limit") == 100


def stay_silent(connection):
    while connection.recv(4096):
        pass


def babble(connection):
    connection.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
    stay_silent(connection)


def only_start(connection):
    connection.recv(6)
    connection.sendall(bytes.fromhex("68 04 0B 00 00 00"))
    stay_silent(connection)


@side_by_side("serve, check", [(stay_silent, "link.connect"), (babble, "link.connect"),
                               (only_start, "link.interrogation")])
def test_a_silent_or_garbled_device_gets_a_verdict(tmp_path, serve, check):
    with listening(serve) as address:
        result = run(tmp_path, "fernwirk", "commission", address, "--profile", "ewe", "--operate",
                     "--timeout", "2", "--json")
    assert result.returncode == 1
    assert verdicts(result.stdout)[check] == "fail"


@pytest.mark.parametrize("arguments, cause", [
    (("--steps", "60"), "--steps needs --operate"),
    (("--operate", "--steps", "60,101"), "not '101'"),
    (("--operate", "--steps", "60,,0"), "empty item"),
    (("--only", "pv1.p_limt"), "did you mean pv1.p_limit?"),
    (("--operate", "--also", "pv1.p=1"), "pv1.p is not a command"),
    (("--operate", "--also", "pv1.p_limit=on"), "does not take 'on'"),
    (("--operate", "--also", "pv1.p_limit"), "NAME=VALUE"),
    (("--report", "none/r.html"), "cannot write none/r.html"),
    (("--report", "r", "--junit", "r"), "both name r"),
])
def test_a_wrong_call_is_refused_before_connecting(tmp_path, arguments, cause):
    result = run(tmp_path, "fernwirk", "commission", f"127.0.0.1:{free_port()}", "--profile", "ewe",
                 *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data


def test_users_text_stays_text_in_each_report(outstation):
    markup = "<script>alert(1)</script>&amp;]]>'onload='x"
    station = outstation("outstation")
    header = "name,ca,ioa,type,unit\n"
    (station.folder / "served.csv").write_text(header + "a,1,1,36,kW\n")
    listed = os.fsdecode(b'"<img src=x>\x1b[2J\n\xff\xef\xbf\xbf.csv')
    (station.folder / listed).write_text(header + f"{markup},1,2,36,kW\n")
    station.start("--list", "served.csv", "--simulate")
    result = run(station.folder, "fernwirk", "commission", target(station), "--list", listed,
                 "--hold", "0.1", "--guided", *REPORTS, input="1\n")
    assert result.returncode == 1, result.stderr
    assert "\x1b" not in result.stdout + result.stderr
    shown = '"<img src=x>\\x1B[2J\\x0A\\xFF\ufffd.csv'

    page = Page((station.folder / "r.html").read_text(encoding="utf-8"))
    assert not page.tags & {"script", "img", "link"}
    assert not page.attributes & {"onload", "src"}
    assert f"{markup} (0.0.2) is missing" in page.text and shown in page.text
    assert "no certificate" in page.text

    data = json.loads((station.folder / "r.json").read_text(encoding="utf-8"))
    assert data["verdict"] == "fail"
    assert data["facts"]["Site"].startswith('"<img src=x>\x1b[2J\n\ufffd\uffff.csv')

    suite = ElementTree.parse(station.folder / "r.xml").find("testsuite")
    assert suite.find("properties/property[@name='Site']").get("value").startswith(shown)
    failed = [case.get("name") for case in suite.findall("testcase[failure]")]
    assert failed == ["points.missing", f"{markup}.source", "points.extra"]
    assert failed == [check["id"] for check in data["checks"] if check["verdict"] == "fail"]
    assert (suite.get("failures"), suite.get("tests")) == ("3", str(len(data["checks"])))
