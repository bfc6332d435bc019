"""
fernwirk-weiden as the operator's master sees it over 101. Types, units and signs are from annex E.
It has no addresses, so the tests number its signals themselves.
"""

import csv
import struct

import pytest

from programs import run, wait_for
from scapy_master import ACTCON, ACTTERM, SPONTANEOUS

RETURNED = 11
# Name, the plant's value, and that on the wire.
MEASUREMENTS = [
    ("grid.p", -850, -0.85), ("grid.q", 120, 0.12), ("grid.u31", 20.4, 20.4), ("grid.i2", 25, 25),
    ("grid.fault_reactance", 1.5, 1.5), ("plant.p", -900, -0.9), ("plant.q", -100, -0.1),
    ("plant.p_available", -950, 0.95), ("plant.q_available_under", 330, 0.33),
    ("plant.q_available_over", -310, 0.31), ("plant.energy", 1500, 1.5),
    ("plant.temperature", -7.5, -7.5), ("plant.irradiance", 810, 810),
    ("plant.wind_speed", 12.5, 12.5), ("plant.wind_direction", 270, 270), ("bay1.i2", 80, 80)]
SETPOINTS = [("plant.p_limit", 30, 30), ("plant.cos_phi_set", 0.95, -0.95),
             ("plant.cos_phi_set", -0.8, 0.8), ("plant.cos_phi_set", 1, 1),
             ("plant.q_set", -250, -0.25)]
NOTICES = ["plant.measure_kind", "plant.measure_origin"]
SWITCHES = ["bay1.switch", "grid.switch", *(f"bay2.{name}" for name in (
    "switch", "disconnector1", "disconnector2", "work_earth", "line_earth", "line_disconnector"))]
POSITIONS = [*SWITCHES, "grid.disconnector"]
TRANSIENTS = ["bay1.short_circuit_forward", "bay1.short_circuit_backward",
              "grid.earth_transient_forward", "grid.protection_trip"]
STATES = ["plant.emergency_stop_ack", "grid.earth_fault_forward", "rtu.local", "rtu.gas_loss",
          "rtu.station_fault", "rtu.station_warning", *(f"bay2.{name}" for name in (
              "pickup", "drive_supply_fault", "motor_supply_fault", "close_blocked",
              "protection_backup", "protection_warning", "protection_fault",
              "protection_link_fault"))]
LIMITS = ["plant.q_u_lower_limit", "plant.q_u_upper_limit"]
TYPES = {
    **{name: 36 for name, _, _ in MEASUREMENTS}, **{name: 50 for name, _, _ in SETPOINTS},
    **{name + "_ack": 36 for name, _, _ in SETPOINTS}, **dict.fromkeys(NOTICES, 50),
    **{name + "_set": 46 for name in SWITCHES}, **dict.fromkeys(POSITIONS, 31),
    **dict.fromkeys([*TRANSIENTS, *STATES, *LIMITS, "grid.q_u_trip"], 30), "plant.curve": 46,
    "plant.curve_ack": 31, "plant.emergency_stop": 45, "plant.overload_trip": 45}
AT = {name: 70000 + 3 * number for number, name in enumerate(TYPES)}
HEAD = "[site]\nca = 7\ninstalled_kw = 1000\nvoltage_kv = 20\ncurrent_a = 50\n"
FULL = (HEAD + "capacity_kwh = 2000\n[bay1]\nkind = loop_in\n[bay2]\nkind = own\n"
        + "".join(f"[{name}]\nioa = {address}\n" for name, address in AT.items()))


@pytest.fixture
def station(outstation):
    return outstation("weiden", FULL, ca=7, link_address=1)


def accepted(master, name, value):
    master.take_all(ioa=AT[name])
    reply = master.command(TYPES[name], AT[name], value)
    assert reply.cause == ACTCON
    return not reply.negative


def as_float(value):
    return struct.unpack("<f", struct.pack("<f", value))[0]


def test_every_point_has_its_type_unit_and_sign(station):
    master, plant = station.start().master(), station.plant()
    for name, value, wire in MEASUREMENTS:
        plant.set(name, value)
        event = master.take(ioa=AT[name], ca=7, type=36, cause=SPONTANEOUS, quality=frozenset())
        assert event.value == pytest.approx(wire), name
    for name in [*STATES, *POSITIONS]:
        for value in (1, 0) if TYPES[name] == 30 else (1, 0, 3, 2):
            plant.set(name, value)
            master.take(ioa=AT[name], type=TYPES[name], value=value, quality=frozenset())
    untimed = {30: 1, 31: 3, 36: 13}
    assert {address: found.type for address, found in master.interrogate().items()} == {
        AT[name]: untimed[type_id] for name, type_id in TYPES.items()
        if type_id in untimed and name not in [*TRANSIENTS, "grid.q_u_trip"]}
    printed = run(station.folder, station.program, "--config", "site.ini", "--points").stdout
    assert {row["name"]: int(row["type"]) for row in csv.DictReader(printed.splitlines())} == TYPES


def test_transients_go_off_by_themselves_and_each_reactance_is_sent(station):
    master, plant = station.start().master(), station.plant()
    for name in ["grid.q_u_trip", *TRANSIENTS]:
        plant.set(name, 1)
    for name in TRANSIENTS:
        came, went = (master.take(ioa=AT[name], type=30, value=value) for value in (1, 0))
        assert 0 < (went.time - came.time).total_seconds() <= 2
    plant.set("grid.q_u_trip", 1)
    for _ in range(3):
        plant.set("grid.fault_reactance", 2.5)
    for _ in range(3):
        master.take(ioa=AT["grid.fault_reactance"], value=2.5)
    master.interrogate()
    assert [found.value for found in master.take_all(ioa=AT["grid.q_u_trip"])] == [1, 1]


def test_a_small_change_is_sent_once_it_has_added_up(station):
    master, plant = station.start().master(), station.plant()
    plant.set("grid.u31", 20)
    first = master.take(ioa=AT["grid.u31"], value=20)
    plant.set("grid.u31", 20.125)  # Below 1 % of 20 kV; nine tenths of a second make 5 %.
    second = master.take(ioa=AT["grid.u31"], value=20.125)
    assert (second.time - first.time).total_seconds() > 0.79


def test_each_set_point_is_echoed_exactly_and_reaches_the_plant(station):
    master, plant = station.start().master(), station.plant()
    for name, value, wire in SETPOINTS:
        assert accepted(master, name, wire)
        master.take(ioa=AT[name + "_ack"], type=36, value=as_float(wire), invalid=False)
        assert plant.get(name) == pytest.approx(value)
    for name in NOTICES:
        assert accepted(master, name, 2) and plant.get(name) == 2
    for state in (2, 1):
        assert accepted(master, "plant.curve", state)
        master.take(ioa=AT["plant.curve_ack"], type=31, value=state)
    for name, wire in [("plant.p_limit", 100.5), ("plant.cos_phi_set", 0.79),
                       ("plant.cos_phi_set", -1.01), ("plant.q_set", 1.01), ("plant.curve", 3)]:
        assert not accepted(master, name, wire)


def test_switches_obey_only_in_remote_mode_and_the_emergency_stop_always(station):
    master, plant, watcher = station.start().master(), station.plant(), station.plant()
    watcher.send("watch")
    watcher.line()
    assert not accepted(master, "grid.switch_set", 1), "the mode is not known yet"
    plant.set("rtu.local", 0)
    for name in SWITCHES:
        plant.set(name, 2)
        assert accepted(master, name + "_set", 1)
        watcher.wait_for_line(f"{name}_set 1")
        plant.set(name, 1)
        master.take(ioa=AT[name], type=31, value=1, cause=RETURNED)
    assert not any(master.take(type=46, cause=ACTTERM).negative for _ in SWITCHES)
    for lock in ("bay2.blocked", "bay2.close_blocked", "rtu.gas_loss", "rtu.local"):
        plant.set(lock, 1)
        assert not accepted(master, "bay2.switch_set", 2), lock
        plant.set(lock, int(lock == "rtu.local"))
    assert not any(accepted(master, name + "_set", 2) for name in SWITCHES)
    for name in ("plant.emergency_stop", "plant.overload_trip"):
        assert not accepted(master, name, 0) and accepted(master, name, 1)
        watcher.wait_for_line(f"{name} 1")


def test_the_voltage_limit_is_signalled(station):
    master, plant = station.start().master(), station.plant()
    assert accepted(master, "plant.q_set", 0.1)
    for kv, name in ((18.9, LIMITS[0]), (21.1, LIMITS[1])):
        plant.set("grid.u31", kv)
        master.take(ioa=AT[name], type=30, value=1, invalid=False)
    assert [master.interrogate()[AT[name]].value for name in LIMITS] == [0, 1]


def test_set_points_and_method_hold_through_link_loss_and_a_power_cut(station):
    master, plant = station.start().master(), station.plant()
    for name, wire in (("plant.p_limit", 60), ("plant.q_set", 0.2), ("plant.cos_phi_set", 0.95)):
        assert accepted(master, name, wire)
    master.close()
    plant.set("grid.earth_fault_forward", 1)
    assert plant.get("plant.p_limit") == 60
    station.master().take(ioa=AT["grid.earth_fault_forward"], type=30, value=1)

    station.kill()
    image = station.start("--simulate").master().interrogate()
    assert [image[AT[name]].value for name in (
        "plant.p_limit_ack", "plant.q_set_ack", "plant.cos_phi_set_ack", "plant.p")] == [
            60, as_float(0.2), as_float(0.95), as_float(-0.6)]
    plant = station.plant()
    wait_for(lambda: plant.get("plant.q") < -20, "overexcited reactive power")


def test_the_example_site_follows_its_handover_switch(outstation):
    master = outstation("weiden", link_address=1).start("--simulate").master()
    assert not any(found.quality for found in master.interrogate().values())
    master.take(ioa=401, value=as_float(-0.9))
    assert not master.command(46, 106, 1).negative
    master.take(ioa=206, type=31, value=1, cause=RETURNED)
    master.take(ioa=401, value=0, invalid=False)


@pytest.mark.parametrize("old, new, cause", [
    (f"[plant.q_set_ack]\nioa = {AT['plant.q_set_ack']}\n", "", "plant.q_set_ack] ioa is required"),
    (f"[grid.p]\nioa = {AT['grid.p']}\n", "", "grid.p] ioa is required"),
    (f"[rtu.local]\nioa = {AT['rtu.local']}\n", "", "is required with a switching command"),
    (f"ioa = {AT['grid.q']}", f"ioa = {AT['grid.p']}", "is used twice"),
    ("[bay1.i2]", "[bay1.work_earth]", "is not a signal of this site"),
    ("ca = 7", "ca = 7\ntransient_ms = 2001", "site.ini:3:")])
def test_a_wrong_site_is_refused(outstation, old, new, cause):
    station = outstation("weiden", FULL.replace(old, new), link_address=1)
    result = run(station.folder, station.program, "--config", "site.ini", "--check")
    assert result.returncode == 2 and cause in result.stderr
