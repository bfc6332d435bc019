"""The tool's live commands, against scripted outstations on loopback."""

import contextlib
import json
import socket
import struct
import threading

import pytest

from programs import run, side_by_side
from scapy_master import PATIENCE

FLOAT_1 = "0D 01 14 00 01 00 64 00 00 00 00 C0 3F 00"
SET_60 = "32 01 {} 00 01 00 01 00 1E 00 00 70 42 00"
SEND_60 = ("--type", "c_se_nc_1", "--ioa", "30.0.1", "--value", "60")
HANG_UP = None


def gi(cause, ca="01 00"):
    return f"64 01 {cause} 00 {ca} 00 00 00 14"


def serve(connection, script, heard):
    """Answer each ASDU in `script`, until the peer or HANG_UP ends the connection."""
    answers = {bytes.fromhex(request): replies for request, replies in script.items()}
    sent = received = 0
    with connection, connection.makefile("rb") as stream, contextlib.suppress(ConnectionError):
        while head := stream.read(2):
            frame = stream.read(head[1])
            if frame[0] == 0x07:
                connection.sendall(bytes.fromhex("68 04 0B 00 00 00"))
            if frame[0] & 1:
                continue
            received += 2
            heard.append(frame[4:].hex(" ").upper())
            for reply in answers.get(frame[4:], []):
                if reply is HANG_UP:
                    connection.shutdown(socket.SHUT_WR)
                    break
                asdu = bytes.fromhex(reply)
                connection.sendall(struct.pack("<BBHH", 0x68, 4 + len(asdu), sent, received) + asdu)
                sent += 2


@pytest.fixture
def talk(tmp_path):
    """Runs a command against one script for each connection. Its result has `heard`."""
    def against(scripts, command, *arguments):
        heard = []
        with socket.create_server(("127.0.0.1", 0)) as listener:
            listener.settimeout(PATIENCE)

            def accept():
                for script in scripts:
                    serve(listener.accept()[0], script, heard)
            thread = threading.Thread(target=accept)
            thread.start()
            target = f"127.0.0.1:{listener.getsockname()[1]}"
            result = run(tmp_path, "fernwirk", command, target, *arguments)
            thread.join()
        result.heard = heard
        return result
    return against


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_poll_prints_each_point_of_every_station_once(talk):
    """Field cases 22 and 23."""
    old = "24 01 03 00 01 00 64 00 00 00 00 70 42 00 00 00 00 0C 0F 01 1A"
    result = talk([{gi("06", "FF FF"): [
        old, gi("07"), FLOAT_1, gi("0A"),
        gi("07", "02 00"), "03 01 14 00 02 00 05 00 00 82", gi("0A", "02 00")]}], "poll", "--json")
    assert result.returncode == 0
    assert [(p["ca"], p["ioa"], p["type"], p["value"], p["quality"]) for p in lines(result)] == [
        (1, 100, 13, 1.5, []), (2, 5, 3, 2, ["IV"])]
    assert result.heard == [gi("06", "FF FF")]


@side_by_side("replies, ca", [
    ([gi("6E", "FF FF")], "01 00"),
    ([], "01 00"),
    (["46 01 04 00 E3 07 00 00 00 00", gi("47", "FF FF")], "E3 07")])
def test_poll_does_without_the_broadcast_address(talk, replies, ca):
    script = {gi("06", "FF FF"): replies, gi("06", ca): [gi("07", ca), FLOAT_1, gi("0A", ca)]}
    result = talk([script], "poll")
    assert result.returncode == 0
    assert result.stdout == (
        "CA  IOA      VALUE  QUALITY  TYPE              CAUSE\n"
        "1   0.0.100    1.5  good     float value (13)  station interrogation\n")


@side_by_side("replies, cause", [
    ([gi("6E")], "no common address 1"),
    ([], "did not answer"),
    ([gi("07"), FLOAT_1], "without terminating"),
    ([gi("07"), "0D 02 14 00 01 00 64", gi("0A")], "malformed"),
    ([gi("07"), FLOAT_1, HANG_UP], "lost the link")])
def test_poll_says_why_it_failed(talk, replies, cause):
    result = talk([{gi("06"): replies}], "poll", "--ca", "1", "--timeout", "1.5")
    assert result.returncode == 1 and cause in result.stderr


def test_read_and_counters_ask_for_nothing_else(talk):
    result = talk([{"66 01 05 00 01 00 64 00 00": ["01 01 05 00 01 00 64 00 00 01"]}],
                  "read", "--ioa", "100", "--json")
    assert (result.returncode, lines(result)[0]["value"], len(result.heard)) == (0, 1, 1)
    ask = "65 01 {} 00 01 00 00 00 00 05".format
    counter = "0F 01 25 00 01 00 07 00 00 40 E2 01 00 03"
    result = talk([{ask("06"): [ask("07"), FLOAT_1, counter, ask("0A")]}],
                  "counters", "--ca", "1", "--json")
    assert (result.returncode, [p["value"] for p in lines(result)]) == (0, [123456])


def test_watch_reconnects_and_interrogates_again(talk):
    answer = [gi("07"), FLOAT_1, gi("0A")]
    result = talk([{gi("06"): [*answer, HANG_UP]}, {gi("06"): answer}],
                  "watch", "--ca", "1", "--for", "3")
    assert result.returncode == 0 and result.heard == [gi("06")] * 2
    assert result.stdout.count(" 1.5 ") == 2 and "\x1b" not in result.stdout
    assert "lost the link" in result.stderr


def test_send_shows_each_reply_and_the_feedback(talk):
    echo = "0D 01 03 00 01 00 02 00 1E 00 00 70 42 00"
    replies = [SET_60.format("07"), echo, SET_60.format("0A")]
    result = talk([{SET_60.format("06"): replies}], "send", *SEND_60, "--json")
    assert result.returncode == 0
    assert [(p["cot"], p["value"]) for p in lines(result)] == [(7, 60), (3, 60), (10, 60)]


@side_by_side("causes, status, said", [
    (["07"], 0, "no termination"),
    (["47"], 1, "negative confirmation"),
    (["07", "4A"], 1, "negative termination"),
    (["6C"], 1, "try --type 63"),
    ([], 1, "may have been executed")])
def test_send_tells_the_outcome_and_never_repeats(talk, causes, status, said):
    script = {SET_60.format("06"): [SET_60.format(cause) for cause in causes]}
    result = talk([script], "send", *SEND_60, "--timeout", "1.5", "--wait", "1.5")
    assert result.returncode == status and said in result.stderr
    assert result.heard == [SET_60.format("06")]


def test_send_selects_first(talk):
    dco = "2E 01 {} 00 01 00 88 13 00 {}".format
    script = {dco("06", "82"): [dco("07", "82")],
              dco("06", "02"): [dco("07", "02"), dco("0A", "02")]}
    result = talk([script], "send", "--select", "--type", "46", "--ioa", "5000", "--value", "on")
    assert result.returncode == 0 and result.heard == list(script)


@pytest.mark.parametrize("type_id, value", [
    ("45", "2"), ("46", "0"), ("47", "3"), ("48", "1"), ("49", "32768"), ("49", "1.5"),
    ("50", "nan"), ("50", "1e39"), ("50", "60,5"), ("51", "-1"), ("13", "1")])
def test_send_refuses_what_does_not_fit(talk, type_id, value):
    result = talk([], "send", "--type", type_id, "--ioa", "1", "--value", value)
    assert result.returncode == 2 and f"'{type_id if type_id == '13' else value}'" in result.stderr


def test_plant_passes_requests_on_and_stops_at_an_error(tmp_path):
    heard = []

    def answer():
        with listener.accept()[0] as connection, connection.makefile("rb") as stream:
            for reply in (b"ok\n", b"grid.p -500 invalid\n", b"error: no such signal\n"):
                heard.append(stream.readline())
                connection.sendall(reply)
            heard.append(stream.read())
    with socket.socket(socket.AF_UNIX) as listener, contextlib.chdir(tmp_path):
        listener.settimeout(PATIENCE)
        listener.bind("plant")
        listener.listen()
        thread = threading.Thread(target=answer)
        thread.start()
        result = run(tmp_path, "fernwirk", "plant", "plant", "--json",
                     "set grid.p -500", "get grid.p", "get x", "get y")
        thread.join()
    assert heard == [b"set grid.p -500\n", b"get grid.p\n", b"get x\n", b""]
    assert lines(result) == [{"reply": "ok"}, {"name": "grid.p", "value": -500, "valid": False}]
    assert result.returncode == 1 and "no such signal" in result.stderr


def test_a_real_outstation_is_limited_and_polled_by_name(outstation):
    station = outstation("ewe").start()
    target = f"127.0.0.1:{station.port}"

    def tool(command, *arguments):
        return run(station.folder, "fernwirk", command, target, *arguments,
                   "--profile", "ewe", "--json")
    told = run(station.folder, "fernwirk", "plant", "plant", "set", "grid.p", "-500")
    assert told.stdout == "ok\n"
    sent = tool("send", "pv1.p_limit", "60")
    assert sent.returncode == 0
    assert [(p["name"], p["value"]) for p in lines(sent) if p["kind"] == "feedback"] == [
        ("pv1.p_limit_ack", 60)]
    assert tool("send", "pv1.p_limit", "101").returncode == 2
    assert tool("send", "--type", "63", "--ioa", "30.0.1", "--value", "101").returncode == 1
    points = {p["name"]: p for p in lines(tool("poll"))}
    assert points["pv1.p_limit_ack"]["value"] == 60
    power = points["grid.p"]
    assert (power["value"], power["plant_value"], power["unit"]) == (-0.5, -500, "kW")


@pytest.mark.parametrize("dpi, shown, suffix, plant_value", [
    ("01", "on", "off = 1", 1), ("02", "off", "on = 0", 0),
    ("03", "indeterminate", "indeterminate", None)])
def test_swls_emergency_stop_is_shown_as_the_plant_has_it(talk, tmp_path, dpi, shown, suffix,
                                                          plant_value):
    """The breaker is off while the plant is stopped."""
    asdu = f"03 01 05 00 E3 07 28 90 4C {dpi}"
    read = talk([{"66 01 05 00 E3 07 28 90 4C": [asdu]}], "read", "plant.emergency_stop_ack",
                "--profile", "swl")
    assert read.stdout.splitlines()[1].split()[2:4] == ["plant.emergency_stop_ack", shown]
    decode = ("fernwirk", "decode", asdu, "--profile", "swl")
    assert run(tmp_path, *decode).stdout.endswith(f"plant.emergency_stop_ack  {suffix}\n")
    line = lines(run(tmp_path, *decode, "--json"))[0]
    assert (line["value"], line.get("plant_value")) == (int(dpi), plant_value)


@pytest.mark.parametrize("profile, value", [("swl", "on"), ("weiden", "off")])
def test_send_refuses_a_state_that_the_signal_does_not_have(talk, profile, value):
    result = talk([], "send", "plant.emergency_stop", value, "--profile", profile)
    assert result.returncode == 2 and "takes only 1" in result.stderr


@pytest.mark.parametrize("arguments, cause", [
    ("read --standard 101 --ioa-size 1 --ioa 256", "IOA 0.1.0 does not fit --ioa-size 1"),
    ("poll --profile swl --standard 101 --ca-size 1", "common address 2019 does not fit"),
    ("plant ping --profile ewe", "plant has no option --profile"),
    ("commission --profile ewe --ca 1", "commission has no option --ca"),
    ("conform --standard 101 --tls-cert own.pem", "TLS is for 104")])
def test_a_call_that_cannot_work_is_refused_before_connecting(talk, arguments, cause):
    result = talk([], *arguments.split())
    assert result.returncode == 2 and cause in result.stderr
