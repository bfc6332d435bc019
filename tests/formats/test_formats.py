"""
The files in 1/ are of format 1, and every release must read them as the first did. They are never
renewed: a later format gets a folder of its own.
"""

import csv
import io
import shutil
import struct
import subprocess
import tempfile
import zlib
from datetime import datetime
from pathlib import Path

import pytest
from programs import BIN, Outstation, run

HERE = Path(__file__).resolve().parent
BLOCK = 4096
# What the operator had sent, and the targets that follow from that and the site file.
HELD = {
    "ewe": {"pv1.p_limit": 60, "pv1.cos_phi_set": -0.95, "storage1.p_import_limit": 25,
            "wind2.p_limit": 90, "pv1.p_target": -1200},
    "swl": {"pv1.p_limit": 30, "plant.u_set": 10.4, "plant.q_set": -120, "pv1.p_target": -360,
            "plant.select_q_set_ack": 1, "plant.select_q_u_ack": 0},
    "fairnetz": {"plant.p_limit": 50, "plant.cos_phi_set": 0.9, "plant.select_q_u": 1,
                 "plant.p_target": -400},
    "bautzen": {"plant.p_limit": 40, "plant.q_set": 250, "plant.q_set_mode": 2,
                "plant.p_target": -1200},
    "weiden": {"plant.p_limit": 20, "plant.q_set": -150, "plant.measure_kind": 7,
               "plant.p_target": -300},
    "outstation": {"Sollwert": 37.5, "Blindleistung": -120.5, "Freigabe": 1}}
LINK_ADDRESS = {"bautzen": 1, "weiden": 3}


@pytest.fixture
def site():
    """Makes an outstation that has a copy of its files."""
    stations = []

    def make(profile):
        shutil.copy(HERE / "1/list.csv", folder)
        station = Outstation(Path(folder), profile, (HERE / f"1/{profile}.ini").read_text("utf-8"),
                             ca=5, link_address=LINK_ADDRESS.get(profile))
        for path in HERE.glob(f"1/{profile}.state*"):
            shutil.copy(path, station.folder / path.name.partition(".")[2])
        stations.append(station)
        return station

    with tempfile.TemporaryDirectory(prefix="fern") as folder:
        yield make
        for station in stations:
            if station.process:
                station.stop()


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    program = tmp_path_factory.mktemp("formats") / "open"
    subprocess.run(["gcc", f"-I{HERE}/../../stack/include", HERE / "open.c", "-o", program,
                    f"-L{BIN}/../lib", f"-Wl,-rpath,{BIN}/../lib", "-lfernwirk-posix",
                    "-lfernwirk"], check=True)
    return lambda *words: subprocess.check_output([program, *words], text=True).splitlines()


@pytest.mark.parametrize("profile", HELD)
def test_a_site_file_gives_the_same_points(site, profile):
    station = site(profile)
    listed = run(station.folder, station.program, "--config", "site.ini", "--points").stdout
    with (HERE / f"1/{profile}.points").open(encoding="utf-8") as file:
        before = list(csv.DictReader(file))
    assert [{column: row[column] for column in before[0]}
            for row in csv.DictReader(io.StringIO(listed))] == before


def test_a_site_file_with_devices_and_paths_is_understood(tmp_path):
    result = run(tmp_path, "fernwirk-ewe", "--config", HERE / "1/modbus.ini", "--check")
    assert result.returncode == 0, result.stderr
    for fact in "192.0.2.2:2404", "/var/lib/fernwirk/plant.state", "/run/fernwirk/plant.sock":
        assert fact in result.stdout


@pytest.mark.parametrize("profile", HELD)
def test_the_stored_set_points_are_in_force(site, profile):
    station = site(profile).start()
    plant = station.plant()
    assert {name: plant.get(name) for name in HELD[profile]} == pytest.approx(HELD[profile], 1e-4)
    assert " fault " not in station.log() and "damaged" not in station.log()


def test_the_library_finds_a_set_point_under_its_key(site, library):
    found = library("state", site("ewe").state)
    # Type 50, common address 7 and IOA 30.0.1 hold 60.0.
    assert "00320007001E0001 42700000" in found and found[-1] == "FERN_OK"


def test_journalled_events_arrive_with_their_time(site):
    master = site("outstation").start().master()
    events = [master.take(lambda found: found.type in (30, 31)) for _ in range(3)]
    assert [(event.ioa, event.value, event.time) for event in events] == [
        (0x20001, 1, datetime(2026, 7, 15, 12, 30, 0, 250000)),
        (0x20002, 2, datetime(2026, 7, 15, 12, 30, 1)),
        (0x20001, 0, datetime(2026, 7, 15, 12, 31))]


def test_the_library_restores_the_journal(site, library):
    assert library("journal", site("outstation").folder / "state.journal") == [
        "3 restored", "FERN_OK"]


def snapshot(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns)
            for path in folder.glob("state*")}


@pytest.mark.parametrize("slots", [(0, 1), (0,), (1,)], ids=str)
def test_a_later_state_file_is_refused_and_left_untouched(site, library, slots):
    """One slot alone is what a power cut leaves while a later release converts the file."""
    station = site("ewe")
    content = bytearray(station.state.read_bytes())
    header = b"FWST" + struct.pack("<H6s", 2, b"later!")
    for slot in slots:
        content[slot * BLOCK:(slot + 1) * BLOCK] = (
            header + struct.pack("<I", zlib.crc32(header))).ljust(BLOCK, b"\x5A")
    station.state.write_bytes(content)
    before = snapshot(station.folder)

    assert library("state", station.state) == ["FERN_E_VERSION"]
    result = run(station.folder, station.program, *station.arguments)
    assert result.returncode == 1 and "a later release" in result.stderr
    assert snapshot(station.folder) == before


@pytest.mark.parametrize("slot", [0, 1])
def test_a_later_journal_is_left_untouched_and_the_set_points_still_count(site, library, slot):
    station = site("outstation")
    journal = station.folder / "state.journal"
    record = b"\x02".ljust(28, b"\x5A")
    with journal.open("r+b") as file:
        file.seek((1 + slot) * BLOCK)
        file.write(record + struct.pack("<I", zlib.crc32(b"FWJL" + record)))
    before = snapshot(station.folder)

    assert library("journal", journal) == ["FERN_E_VERSION"]
    station.start().wait_for_log("not journalled.*a later release")
    plant = station.plant()
    plant.set("Störung", 1)
    assert plant.get("Sollwert") == 37.5
    station.stop()
    assert snapshot(station.folder) == before
