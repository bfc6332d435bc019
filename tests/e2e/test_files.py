"""File transfer between the tool and an outstation's folder."""

import json
import os
import random
import socket
import struct

import pytest

from programs import run
from scapy_master import PATIENCE

SITE = "[site]\nagreed_kw = 900\nconnection = mv_grid\n[pv1]\ninstalled_kw = 900\n[files]\n"
NOON = 1768478400  # 2026-01-15 12:00 UTC


@pytest.fixture
def serving(outstation):
    def make(keys=""):
        station = outstation("ewe", f"{SITE}folder = served\n{keys}")
        station.served = station.folder / "served"
        station.served.mkdir()
        return station.start()
    return make


def file(station, verb, *arguments):
    return run(station.folder, "fernwirk", "file", verb, f"127.0.0.1:{station.port}", *arguments)


@pytest.mark.parametrize("size", [0, 1, 236, 8192, 300_001])
def test_a_file_goes_up_and_comes_back(serving, size):
    station = serving("uploads = yes")
    content = random.Random(size).randbytes(size)
    (station.folder / "up").write_bytes(content)
    assert file(station, "put", "up", "--ioa", "7", "--name", "2").returncode == 0
    assert (station.served / "7-2").read_bytes() == content
    fetched = file(station, "get", "down", "--ioa", "7", "--name", "2")
    assert fetched.stdout == f"down: {size} octets received\n"
    assert (station.folder / "down").read_bytes() == content
    station.wait_for_log(rf"7-2 \({size} octets\) to 127.0.0.1:\d+: done")


def test_only_the_folders_own_regular_files_are_served(serving):
    station = serving("uploads = yes")
    served, outside = station.served, station.folder / "outside"
    assert file(station, "list").returncode == 0
    outside.write_text("kept")
    for name in ("10-1.log", "10-2", "11-1.a b\n", "010-3", "10-65536", "notes", "12-1x", "-1"):
        (served / name).write_text("text")
    os.utime(served / "10-2", (NOON, NOON))
    (served / "1-1").symlink_to(outside)
    (served / "2-1").mkdir()
    os.mkfifo(served / "3-1")
    with (served / "4-1").open("wb") as too_long:
        too_long.truncate(1 << 24)
    listed = [json.loads(line) for line in file(station, "list", "--json").stdout.splitlines()]
    assert [(entry["ioa"], entry["file"], entry["length"]) for entry in listed] == [
        (10, 1, 4), (10, 2, 4), (11, 1, 4)]
    assert (listed[1]["time"], listed[1]["time_flags"]) == ("2026-01-15T13:00:00.000", [])
    for address in "1234":
        refused = file(station, "get", "down", "--ioa", address)
        assert refused.returncode == 1 and "cause 47" in refused.stderr
    assert not (station.folder / "down").exists()
    assert file(station, "put", "site.ini", "--ioa", "1").returncode == 1
    assert outside.read_text() == "kept" and (served / "1-1").is_symlink()
    assert "16,777,215" in file(station, "put", "served/4-1", "--ioa", "9").stderr
    assert file(station, "get", "served/3-1", "--ioa", "10").returncode == 2


def test_uploads_are_off_unless_asked_for(serving):
    station = serving()
    refused = file(station, "put", "site.ini", "--ioa", "1")
    assert refused.returncode == 1 and "cause 44" in refused.stderr
    assert os.listdir(station.served) == []


def test_uploads_cannot_fill_the_disk(serving):
    station = serving("uploads = yes\nquota_mb = 1")
    (station.folder / "up").write_bytes(bytes(600_000))
    assert [file(station, "put", "up", "--ioa", at).returncode for at in "112"] == [0, 0, 1]
    assert os.listdir(station.served) == ["1-1"]


def test_an_archive_query_goes_by_the_files_time(serving):
    station = serving()
    (station.served / "5-1").write_text("archive")
    os.utime(station.served / "5-1", (NOON, NOON))
    for times, status in [(("--from", "2026-01-15T13:00", "--until", "2026-01-15"), 0),
                          (("--until", "2026-01-15T13:00"), 0), (("--from", "2026-01-15T13:01"), 1),
                          (("--until", "2026-01-14"), 1), (("--from", "2026-02-30"), 2)]:
        result = file(station, "get", "down", "--ioa", "5", "--profile", "ewe", *times)
        assert result.returncode == status, times


@pytest.mark.parametrize("how", ["hang up", "fall silent", "kill"])
def test_an_upload_that_breaks_off_leaves_the_old_file(serving, how):
    station = serving("uploads = yes\ntimeout_s = 1" if how == "fall silent" else "uploads = yes")
    (station.served / "7-1.cfg").write_text("old")
    with socket.create_connection(("127.0.0.1", station.port), PATIENCE) as link, \
            link.makefile("rb") as stream:
        link.sendall(bytes.fromhex("68 04 07 00 00 00"))
        for count, (kind, rest, answer) in enumerate([
                ("78", "06 00 00 00", "00 02"), ("79", "01 03 00 00 00", "01 06"),
                ("7D", "01 03 61 62 63", None), ("7B", "01 03 26", "01 03")]):
            asdu = bytes.fromhex(f"{kind} 01 0D 00 01 00 07 00 00 01 00 {rest}")
            link.sendall(struct.pack("<BBHH", 0x68, 4 + len(asdu), 2 * count, 0) + asdu)
            while answer and not stream.read(stream.read(2)[1]).endswith(bytes.fromhex(answer)):
                pass
        if how == "kill":
            station.kill()
        elif how == "fall silent":
            station.wait_for_log("7-1 .*: timed out")
    if how == "hang up":
        station.wait_for_log("7-1 .*: link lost")
    assert {path.name: path.read_text() for path in station.served.iterdir()} == {"7-1.cfg": "old"}


def test_a_missing_folder_is_named(outstation):
    station = outstation("ewe", f"{SITE}folder = gone")
    result = run(station.folder, station.program, *station.arguments)
    assert result.returncode == 1 and "cannot open the folder gone" in result.stderr
