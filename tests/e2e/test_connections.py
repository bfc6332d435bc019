"""Dialling out, several masters, IPv6 and the connection limit, in the real programs."""

import socket

import pytest

from programs import free_port, run, waiting_tool
from scapy_master import PATIENCE, SPONTANEOUS, ioa

SITE = "[site]\nconnection = mv_grid\nagreed_kw = 1500\n[pv1]\ninstalled_kw = 1000\n"
LIMIT = ioa(30, 0, 1)


def listening(host="127.0.0.1"):
    try:
        listener = socket.create_server(
            (host, 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError:
        pytest.skip(f"this host has no {host}")
    listener.settimeout(PATIENCE)
    return listener


def answer(station, listener):
    return station.master(over=listener.accept()[0])


def feedback(master):
    return master.take(lambda found: 0 < found.value < 100, type=36, cause=SPONTANEOUS).value


def test_an_outstation_dials_each_address_and_again_and_keeps_its_events(outstation):
    with listening() as listener:
        port = listener.getsockname()[1]
        site = SITE + f"[link]\nconnect = 127.0.0.1:{free_port()}, 127.0.0.1:{port}"
        station = outstation("ewe", site).dial("--trace", "trace")
        master = answer(station, listener)
        assert master.interrogate()
        master.acknowledge = False
        master.command(63, LIMIT, 60)
        assert feedback(master) == 60
        master.close()
        master = answer(station, listener)
    assert feedback(master) == 60
    station.plant().set("pv1.p", -850)
    master.take(lambda found: not found.invalid and found.value < 0, cause=SPONTANEOUS)
    station.wait_for_log(f"(?s)cannot connect to .*refused.*from 127.0.0.1:{port}, originator")
    assert "C_SE_TC_1" in run(station.folder, "fernwirk", "decode", "trace").stdout


def test_the_tool_waits_for_an_outstation_that_dials_in(outstation):
    station = outstation("ewe")
    with waiting_tool(station.folder, "send", "pv1.p_limit", "60", "--profile", "ewe",
                      "--timeout", "20") as (tool, port):
        station.dial("--connect", f"127.0.0.1:{port}")
        assert tool.wait(PATIENCE) == 0
    assert station.plant().get("pv1.p_limit") == 60


def test_the_tool_says_that_nobody_has_dialled_in(tmp_path):
    result = run(tmp_path, "fernwirk", "poll", "127.0.0.1:0", "--listen", "--timeout", "0.1")
    assert result.returncode == 1 and "no device has dialled in within 0.1 s" in result.stderr


@pytest.mark.parametrize("keys, options, fault", [
    ("connect = 127.0.0.1:0", (), "site.ini:7: connect = 127.0.0.1:0: name one host"),
    ("connect = *:2404", (), "site.ini:7: connect = *:2404: name one host"),
    ("connect = " + "127.0.0.1 " * 5, (), "more than 4"),
    ("listen = 127.0.0.1\nconnect = 127.0.0.1", (), "site.ini:8: connect = 127.0.0.1: a site"),
    ("", ("--listen", "127.0.0.1", "--connect", "127.0.0.1"), "not both"),
    (None, ("--connect", "192.0.2.1"), "dials loopback only"),
])
def test_check_refuses_an_address_that_cannot_be_dialled(tmp_path, keys, options, fault):
    if keys is not None:
        (tmp_path / "site.ini").write_text(SITE + "[link]\n" + keys)
        options += ("--config", "site.ini")
    result = run(tmp_path, "fernwirk-ewe", "--check", *options)
    assert result.returncode == 2 and fault in result.stderr


def test_an_outstation_dials_over_ipv6(outstation):
    with listening("::1") as listener:
        station = outstation("ewe").dial("--connect", f"[::1]:{listener.getsockname()[1]}")
        assert answer(station, listener).interrogate()


def test_an_outstation_listens_and_the_tool_dials_over_ipv6(outstation):
    listening("::1").close()
    station = outstation("ewe", SITE + "[link]\nallow = ::1\n[master1]\naddresses = ::1/128")
    station.arguments[1] = "[::1]:0"
    station.start()
    assert run(station.folder, "fernwirk", "poll", f"[::1]:{station.port}", "--ca", "1").stdout
    station.wait_for_log(r"\[::1\]:\d+ started")


def test_a_switch_over_repeats_what_is_unacknowledged_and_spares_other_masters(outstation):
    """Field cases 14 and 15."""
    station = outstation("ewe", SITE + "[master1]\naddresses = 127.0.0.2/31\nredundant = yes\n"
                         "[master2]\naddresses = 127.0.0.4, 127.0.0.5").start()
    first, display = station.master(source="127.0.0.2"), station.master(source="127.0.0.4")
    standby = station.master(source="127.0.0.3", start=False)
    assert first.interrogate()
    first.acknowledge = False
    for value in (10, 20, 30):
        assert not display.command(63, LIMIT, value).negative
        assert feedback(display) == value
    assert feedback(first) == 10 and not first.take_all(type=63)
    standby.control("startdt")
    first.wait_until_closed()
    assert [feedback(standby) for _ in range(3)] == [10, 20, 30]

    assert display.interrogate()
    twin = station.master(source="127.0.0.5")
    standby.command(63, LIMIT, 40)
    assert feedback(twin) == feedback(display) == 40
    assert feedback(station.master(source="127.0.0.6")) == 10


def test_silent_peers_neither_lock_a_master_out_nor_displace_one(outstation):
    station = outstation("ewe", SITE + "[link]\nconnections = 2").start()
    first = station.master(source="127.0.0.2")
    for index in range(30):
        station.master(source=f"127.0.1.{1 + index % 5}", start=False)
    second = station.master(source="127.0.0.3")
    assert first.interrogate() and second.interrogate()
