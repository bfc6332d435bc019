"""fernwirk-ewe as EWE's gateway sees it. Addresses, units and signs are from the guideline."""

import csv
import struct
from datetime import datetime

import pytest

from programs import run, wait_for
from scapy_master import ACTCON, SPONTANEOUS, ioa

P_LIMIT, P_LIMIT_ACK, PV1_P = ioa(30, 0, 1), ioa(30, 0, 4), ioa(30, 0, 12)
ONE_OF_EACH = "".join(f"[{name}1]\ninstalled_kw = 200\n"
                      for name in ("wind", "pv", "biogas", "other", "chp"))


def addresses(lows):
    return {ioa(high, middle, low) for (high, middle), some in lows.items() for low in some}


def test_the_example_site_has_the_points_of_annex_a(outstation):
    master = outstation("ewe").start().master()
    master.take(type=70, cause=4)
    image = master.interrogate()
    pv = (4, 6, 7, 12, 13, 15)
    assert set(image) == addresses({(10, 0): range(7, 18), (30, 0): pv, (30, 1): pv,
                                    (50, 0): (4, 6, 12, 13, 16, 24)})
    assert {(found.type, found.ca) for found in image.values()} == {(13, 1)}
    # Section 6.5: 100 % and cos phi 1 at the first start. No plant has given a measurement.
    assert {address: found.value for address, found in image.items() if not found.invalid} == {
        ioa(30, 0, 4): 100, ioa(30, 1, 4): 100, ioa(50, 0, 4): 100, ioa(50, 0, 24): 100,
        ioa(30, 0, 6): 1, ioa(30, 1, 6): 1, ioa(50, 0, 6): 1}


@pytest.mark.parametrize("site, grid, weather, others, commands", [
    ("connection = substation", range(7, 18), (4, 5, 7, 8, 9, 12, 13, 15), (4, 5, 8, 9, 12, 13),
     (1, 2)),
    ("connection = lv_grid\nannex = b\ngrid_values = yes", (13, 17), (4, 12, 15), (4, 12), (1,))])
def test_the_list_follows_annex_and_footnotes(outstation, site, grid, weather, others, commands):
    station = outstation("ewe", f"[site]\nagreed_kw = 900\n{site}\n{ONE_OF_EACH}")
    points = addresses({(10, 0): grid, (20, 0): weather, (30, 0): weather,
                        (40, 0): others, (50, 0): others, (60, 0): others})
    assert set(station.start().master().interrogate()) == points
    printed = run(station.folder, station.program, "--config", "site.ini", "--points").stdout
    assert printed.startswith("name,ca,ioa,type,unit")
    rows = {(int(row["ioa"]), row["type"]) for row in csv.DictReader(printed.splitlines())}
    assert rows == {(address, "36") for address in points} | {
        (ioa(high, 0, low), "63") for high in range(20, 70, 10) for low in commands}


def test_measurements_have_the_units_and_signs_of_the_guideline(outstation):
    station = outstation("ewe").start()
    master, plant = station.master(), station.plant()
    for name, value, address, wire in [
            ("grid.u31", 20.4, ioa(10, 0, 9), 20.4),
            ("grid.p", -1234.56, ioa(10, 0, 13), -1.235),
            ("grid.q", 250, ioa(10, 0, 17), 0.25),
            ("pv2.p_available", -380, ioa(30, 1, 7), -0.38),
            ("pv1.p_reduction", 120, ioa(30, 0, 15), 0.12),
            ("storage1.energy", 750, ioa(50, 0, 16), 0.75)]:
        plant.set(name, value)
        event = master.take(ioa=address, invalid=False)
        assert (event.type, event.cause) == (36, SPONTANEOUS)
        assert event.value == pytest.approx(wire, abs=1e-6)


def test_a_small_change_is_held_back_and_a_failed_value_is_kept(outstation):
    station = outstation("ewe").start()
    master, plant = station.master(), station.plant()
    for value, wire in [(-500, -0.5), (-509, None), (-511, -0.511)]:  # 1 % of 1000 kW.
        plant.set("pv1.p", value)
        if wire:
            assert master.take(ioa=PV1_P, invalid=False).value == pytest.approx(wire)
    plant.set("pv1.p", "invalid")
    failed = master.take(ioa=PV1_P)
    assert failed.invalid and failed.value == pytest.approx(-0.511)


@pytest.mark.parametrize("type_id, address, name, value", [
    (63, P_LIMIT, "pv1.p_limit", 33.333333), (50, ioa(30, 1, 3), "pv2.cos_phi_set", -0.95),
    (63, ioa(50, 0, 21), "storage1.p_import_limit", 0)])
def test_a_set_point_is_echoed_exactly_and_reaches_the_plant(
        outstation, type_id, address, name, value):
    station = outstation("ewe").start()
    master = station.master()
    reply = master.command(type_id, address, value, origin_address=5)
    assert (reply.cause, reply.negative, reply.originator) == (ACTCON, False, 5)
    master.take(type=36, ioa=address + 3, invalid=False,
                value=struct.unpack("<f", struct.pack("<f", value))[0])
    assert station.plant().get(name) == pytest.approx(value)
    station.wait_for_log(rf"info command: {name} = .* from 127.0.0.1:\d+, originator 5: accepted")


def test_an_impossible_set_point_is_refused_and_changes_nothing(outstation):
    station = outstation("ewe").start()
    master = station.master()
    assert not master.command(63, P_LIMIT, 60).negative
    for value in (100.01, -1, float("nan"), float("inf"), float("-inf")):
        reply = master.command(63, P_LIMIT, value)
        assert (reply.cause, reply.negative) == (ACTCON, True)
    assert master.command(63, ioa(30, 9, 1), 50).cause == 47
    assert master.interrogate()[P_LIMIT_ACK].value == 60
    assert station.log().count("refused: the value is out of range") == 5


def test_events_of_an_outage_arrive_with_their_own_time(outstation):
    """Field cases 17, 29 and 30: the tags are in German local time."""
    station = outstation("ewe").start()
    plant, first = station.plant(), station.master()
    first.acknowledge = False
    plant.set("pv1.p", "-100 @1768478400000")  # 2026-01-15 12:00 UTC
    first.take(ioa=PV1_P, invalid=False)
    first.close()
    station.wait_for_log("closed")
    plant.set("pv2.p", "-200 @1784116800123")  # 2026-07-15 12:00:00.123 UTC
    second = station.master()
    winter, summer = (second.take(type=36, invalid=False) for _ in range(2))
    assert (winter.ioa, winter.time, winter.summer) == (PV1_P, datetime(2026, 1, 15, 13), False)
    assert (summer.time, summer.summer) == (datetime(2026, 7, 15, 14, 0, 0, 123000), True)


def test_the_simulated_plant_is_consistent_and_follows(outstation):
    station = outstation("ewe").start("--simulate")
    master, plant = station.master(), station.plant()
    image = master.interrogate()
    assert not any(found.quality for found in image.values())
    total = sum(image[ioa(*scope, 12)].value for scope in ((30, 0), (30, 1), (50, 0)))
    assert -1.9 < total < 0 and image[ioa(10, 0, 13)].value == pytest.approx(total, abs=0.003)
    assert 19 < image[ioa(10, 0, 7)].value < 21
    before = plant.get("pv1.p")
    master.command(63, P_LIMIT, 60)
    master.command(63, ioa(30, 0, 3), -0.95)
    wait_for(lambda: before < plant.get("pv1.p") < -600, "the ramp")
    wait_for(lambda: plant.get("pv1.q") < -10, "overexcited reactive power")
    assert "simulated" in plant.ask("set pv1.p 0")
