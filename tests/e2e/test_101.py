"""The programs on 101: on pseudo-terminals and over TCP, with Python and tshark as their peers."""

import contextlib
import json
import os
import re
import select
import socket
import subprocess
import termios
import threading

import pytest
from scapy.all import IP, TCP, Ether, wrpcap

from decoding import Decoded
from ft12_master import Master, Wire, frame
from programs import run
from scapy_master import ACTCON, PATIENCE, Closed, ioa

LIMIT, FEEDBACK = ioa(30, 0, 1), ioa(30, 0, 4)
ASK, STATUS = "10 49 01 4A 16", "10 0B 01 0C 16"


@pytest.fixture
def site(tmp_path):
    """EWE's example site on 101, with more keys for its link."""
    example = run(tmp_path, "fernwirk-ewe", "--example").stdout
    return lambda *keys: example.replace("\n[link]", "\n".join(["\n[link]\nstandard = 101", *keys]))


def on_device(outstation, text):
    """An outstation whose serial port is the path `port`."""
    station = outstation("ewe", text, link_address=1)
    station.arguments[1] = "port"
    return station


def plug_in(station):
    """A pseudo-terminal as the system hands it out: with echo, line editing and XON/XOFF."""
    far, near = os.openpty()
    (station.folder / "new").symlink_to(os.ttyname(near))
    (station.folder / "new").rename(station.folder / "port")
    os.close(near)
    return Wire(fd=far)


def tool(station, *words, status=0):
    result = run(station.folder, "fernwirk", *words, "--json")
    assert result.returncode == status, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_a_master_interrogates_commands_and_falls_silent(outstation, site):
    station = outstation("ewe", site("silence_s = 1"), link_address=1).start("--simulate")
    master = station.master()
    master.take(type=70)
    assert master.interrogate()[FEEDBACK].value == 100
    assert master.command(50, LIMIT, 60.0).cause == ACTCON
    assert master.take(ioa=FEEDBACK, value=60).type == 36
    station.wait_for_log("link is down: the master has stopped polling")
    station.stop()
    assert not station.line.is_symlink()


def test_a_reset_brings_unacknowledged_events_again(outstation, site):
    station = outstation("ewe", site(), link_address=1).start()
    master = station.master()
    master.interrogate()
    master.acknowledge = False
    station.plant().set("grid.p", -321)
    first = master.take(type=36)
    master.control("startdt")
    assert master.take(type=36) == first


def test_no_octet_is_altered_on_a_terminal_that_was_not_raw(outstation, site):
    station = on_device(outstation, site("baud = 19200"))
    wire = plug_in(station)
    station.start()
    assert termios.tcgetattr(wire.fd)[4] == termios.B19200
    wire.ask("10 40 01 41 16")
    wire.ask("10 7A 01 7B 16")  # the end of initialisation
    for octets in (bytes(range(128)), bytes(range(128, 256)) + b"\xff\x00\xff\xff"):
        wire.ask(frame(0x53, 1, bytes.fromhex("C8 01 06 00 01 00") + octets))
        wire.write("10 7A 01 7B 16")
        assert wire.read_frame()[2] == bytes.fromhex("C8 01 6C 00 01 00") + octets
    wire.close()


def processor_ticks(station):
    with open(f"/proc/{station.process.pid}/stat") as stat:
        return sum(map(int, stat.read().split()[13:15]))


def test_an_unplugged_port_is_reopened_without_spinning(outstation, site):
    station = on_device(outstation, site())
    wire = plug_in(station)
    station.start()
    assert wire.ask(ASK) == STATUS
    (station.folder / "port").unlink()
    wire.close()
    station.wait_for_log("port has gone")
    before = processor_ticks(station)
    station.wait_for_log("cannot reach port")
    assert processor_ticks(station) - before < 10
    wire = plug_in(station)
    station.wait_for_log("port is open again")
    assert wire.ask(ASK) == STATUS
    wire.close()


def test_a_port_that_cannot_be_had_is_refused_with_its_cause(outstation, site):
    station = on_device(outstation, site())
    wire = plug_in(station)
    station.start()
    (station.folder / "file").write_text("mine")
    for device, keys, cause in [("port", [], "another program is using it"),
                                ("file", [], "not a serial port"),
                                ("pty:file", [], "another file is in the way"),
                                ("none", [], "No such file"),
                                ("port", ["rs485 = rts_high"], "driver refuses")]:
        if keys:
            station.stop()
        (station.folder / "other.ini").write_text(site(*keys))
        result = run(station.folder, "fernwirk-ewe", "--config", "other.ini", "--serial", device)
        assert result.returncode == 1 and cause in result.stderr
    assert (station.folder / "file").read_text() == "mine"
    wire.close()


@pytest.mark.parametrize("key, cause", [
    ("link_address = 255", "does not fit"), ("link_address_size = 0", "needs mode = balanced"),
    ("baud = 9601", "not a speed"), ("k = 3", "is for 104"), ("parity = mark", "even")])
def test_a_wrong_key_is_refused_with_its_line(tmp_path, site, key, cause):
    (tmp_path / "site.ini").write_text(site(key))
    result = run(tmp_path, "fernwirk-ewe", "--config", "site.ini", "--check")
    assert result.returncode == 2
    assert re.search(f"site.ini:{site(key).splitlines().index(key) + 1}: .*{cause}", result.stderr)


def test_serial_is_refused_where_the_operator_wants_104(tmp_path):
    result = run(tmp_path, "fernwirk-ewe", "--serial", "pty:line")
    assert result.returncode == 2 and "speaks 104" in result.stderr


# Field case 40.
@pytest.mark.parametrize("tcp", [False, True])
@pytest.mark.parametrize("mode, size, address", [("unbalanced", 2, 300), ("balanced", 2, 300),
                                                 ("balanced", 0, 0)])
def test_the_tool_polls_and_sends(outstation, site, tcp, mode, size, address):
    text = site(f"mode = {mode}", f"link_address_size = {size}", f"link_address = {address}",
                "cot_size = 1", "ca_size = 1", "single_character = yes")
    station = outstation("ewe", text, link_address=None if tcp else address).start("--simulate")
    target = f"127.0.0.1:{station.port}" if tcp else "./line"
    replies = tool(station, "send", target, "--type=50", "--ioa=30.0.1", "--value=30", "--wait=0.1",
                   "--standard=101", f"--mode={mode}", f"--link-address-size={size}",
                   f"--link-address={address}", "--cot-size=1", "--ca-size=1")
    assert replies[0]["cot"] == ACTCON
    image = tool(station, "poll", target, "--profile=ewe", "--config=site.ini")
    assert [row["value"] for row in image if row["ioa"] == FEEDBACK] == [30]


def test_the_tool_watches_and_names_the_settings_that_got_no_answer(outstation, site):
    station = outstation("ewe", site(), link_address=1).start("--simulate")
    result = run(station.folder, "fernwirk", "poll", "./line", "--link-address=2", "--timeout=0.3")
    assert result.returncode == 1 and "link address 2, 9600 bit/s 8E1" in result.stderr
    assert FEEDBACK in [row["ioa"] for row in tool(station, "watch", "./line", "--for=1.5")]


def test_a_new_connection_takes_the_line_over(outstation, site):
    station = outstation("ewe", site()).start()
    first, second = Master(station.port), Master(station.port)
    station.clients += [first, second]
    second.control("startdt")
    first.wait_until_closed()
    assert FEEDBACK in second.interrogate()


def test_an_outstation_dials_a_terminal_server_again(outstation, site):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        station = outstation("ewe", site())
        station.arguments[:2] = ["--connect", f"127.0.0.1:{server.getsockname()[1]}"]
        station.spawn()
        for _ in range(2):
            wire = Wire(fd=server.accept()[0].detach())
            assert wire.ask(ASK) == STATUS
            wire.close()


def tapped(port, frames):
    """Carries one connection on to `port` frame by frame, and notes (from the master, octets)."""
    server = socket.create_server(("127.0.0.1", 0))
    server.settimeout(PATIENCE)

    def carry():
        with server:
            ends = [Wire(fd=server.accept()[0].detach()), Wire(port)]
        with contextlib.suppress(Closed, OSError):
            while ready := select.select([end.fd for end in ends], [], [], PATIENCE)[0]:
                side = ready[0] == ends[1].fd
                ends[side].read_frame()
                frames.append((not side, ends[side].frames[-1]))
                ends[not side].write(frames[-1][1])
        for end in ends:
            end.close()
    thread = threading.Thread(target=carry)
    address = f"127.0.0.1:{server.getsockname()[1]}"
    thread.start()
    return address, thread


@pytest.mark.parametrize("mode, requests, replies", [("unbalanced", {9, 0, 3, 10}, {11, 0, 8}),
                                                     ("balanced", {9, 0, 3}, {11, 0})])
def test_tshark_and_decode_agree_with_both_roles(outstation, site, mode, requests, replies):
    station = outstation("ewe", site(f"mode = {mode}", "link_address = 15")).start("--simulate")
    frames = []
    address, tap = tapped(station.port, frames)
    image = tool(station, "poll", address, "--profile=ewe", "--config=site.ini")
    tap.join()
    packets, sequence = [], {True: 1, False: 1}
    for down, octets in frames:
        ports = (50000, 4001) if down else (4001, 50000)
        packets.append(Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
                       / IP(src="127.0.0.1", dst="127.0.0.1")
                       / TCP(sport=ports[0], dport=ports[1], flags="PA", seq=sequence[down],
                             ack=sequence[not down]) / octets)
        sequence[down] += len(octets)
    wrpcap(str(station.folder / "line.pcap"), packets)

    fields = ["iec60870_101.linkaddr", "iec60870_101.ctrl_func_pri_to_sec",
              "iec60870_101.ctrl_func_sec_to_pri", "iec60870_asdu.ioa", "_ws.malformed"]
    sizes = ["cot_len:2 octet", "asdu_addr_len:2 octet", "asdu_ioa_len:3 octet"]
    rows = [line.split("\t") for line in subprocess.run(
        ["tshark", "-n", "-r", "line.pcap", "-d", "tcp.port==4001,iec60870_101", "-T", "fields",
         *(f"-oiec60870_101.{size}" for size in sizes), *(f"-e{field}" for field in fields)],
        cwd=station.folder, check=True, capture_output=True, text=True).stdout.splitlines()]
    assert len(rows) == len(frames)
    assert {(row[0], row[4]) for row in rows} == {("15", "")}
    assert requests <= {int(row[1]) for row in rows if row[1]}
    assert replies <= {int(row[2]) for row in rows if row[2]}
    addresses = [int(address) for row in rows if row[3] for address in row[3].split(",")]
    assert set(addresses) == {0, *(row["ioa"] for row in image)}

    decoded = Decoded(station.folder, "line.pcap")
    assert decoded.ioas == addresses
    assert ({line["packet"]: line["function"] for line in decoded.lines}
            == {number: int(row[1] or row[2]) for number, row in enumerate(rows, 1)})


def test_decode_explains_frames_in_hex(tmp_path):
    lines = Decoded(tmp_path, "10 49 2C 01 76 16", "E5", "10 29 2C 01 56 16").lines
    assert [line["frame"] for line in lines] == ["request link status", "E5", "no data"]
    assert (lines[2]["link_address"], lines[2]["acd"], lines[2]["dfc"]) == (300, True, False)
    assert "checksum" in Decoded(tmp_path, "10 49 01 4B 16", STATUS, status=1).errors[0]
    broadcast = Decoded(tmp_path, "68 09 09 68 44 FF 64 01 06 FF 00 00 14 C1 16", "--cot-size=1",
                        "--ca-size=1", "--ioa-size=2").lines
    assert [(row["link_address"], row["type"], row["ca"]) for row in broadcast] == [(255, 100, 255)]


@pytest.mark.parametrize("broken, cause", [
    ("10 49 01 4B 16", "checksum is 4B, but the sum is 4A"), ("10 49 01 4A 17", "ends with 16"),
    ("68 03 04 68 73 01 E5 59 16", "the length is 3, and then 4"), ("00", "starts with 10")])
def test_decode_names_the_fault_and_goes_on(tmp_path, broken, cause):
    decoded = Decoded(tmp_path, ASK, broken, STATUS, status=1)
    assert len(decoded.errors) == 1 and cause in decoded.errors[0]
    assert decoded.each("frame") == ["request link status", "link status"]
