"""fernwirk-swl as SWL's gateway sees it. Addresses, types and factors are from its signal list."""

import csv
import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from programs import run, wait_for
from scapy_master import ACTCON, ACTTERM, SPONTANEOUS, element_of, ioa

CA, CYCLIC, RETURNED = 2019, 1, 11
P_LIMIT, P_LIMIT_ACK = ioa(64, 228, 84), ioa(64, 164, 84)  # Solar power from 100 kW adds 3.
U_SET, Q_SET = ioa(64, 224, 82), ioa(64, 224, 83)
STOP, STOP_ACK = ioa(76, 208, 40), ioa(76, 144, 40)  # Bay 3 adds 8.
SWITCH, POSITION = ioa(72, 209, 43), ioa(72, 145, 43)
SUPPLY, CHATTER, LOCAL = ioa(65, 2, 144), ioa(65, 3, 7), ioa(64, 128, 10)
# The example site's own, for the page that the list lacks.
Q_U, Q_U_ACK, Q_REF, Q_REF_ACK, Q_SET_ACK, FAULT, WARNING = (ioa(255, 0, n) for n in range(1, 8))

FULL = """[site]
voltage_kv = 30
load = yes
loop_in_bays = 2
handover_bay = 15
breaker = yes
fuse = yes
q_u_protection = yes
mean_s = 0
[wind1]
installed_kw = 3000
[biogas1]
installed_kw = 500
[hydro1]
installed_kw = 500
[pv1]
installed_kw = 100
[pv2]
installed_kw = 99
[chp1]
installed_kw = 301
[storage1]
installed_kw = 500
[charger1]
installed_kw = 600
"""
ENERGIES = ["wind1", "biogas1", "hydro1", "pv1", "pv2", "chp1", "storage1"]


def measurements():
    """Name, address, the plant's value, and that times the list's factor."""
    for scope, high, middle in (("bay1", 68, 80), ("bay2", 72, 80), ("grid", 124, 96)):
        yield from [(f"{scope}.u1", ioa(high, 80, 8), 17.31, 1731),
                    (f"{scope}.u2", ioa(high, 80, 9), 17.32, 1732),
                    (f"{scope}.u3", ioa(high, 80, 10), 17.33, 1733),
                    (f"{scope}.u31", ioa(high, 80, 4), 30.456, 3046),
                    (f"{scope}.i1", ioa(high, 80, 5), 51, 51),
                    (f"{scope}.i2", ioa(high, 80, 3), 52, 52),
                    (f"{scope}.i3", ioa(high, 80, 6), 53, 53),
                    (f"{scope}.p", ioa(high, middle, 1), -high, -high),
                    (f"{scope}.q", ioa(high, middle, 2), high, high)]
    for add, scope in enumerate(ENERGIES):
        yield from [(f"{scope}.p", ioa(64, 97 + add, 1), -80 - add, -80 - add),
                    (f"{scope}.q", ioa(64, 97 + add, 2), 10 + add, 10 + add),
                    (f"{scope}.availability", ioa(64, 97 + add, 82), 80, 80),
                    (f"{scope}.p_market_limit", ioa(64, 97 + add, 83), 50 + add, 50 + add),
                    (f"{scope}.p_limit_ack", ioa(64, 161 + add, 84), 10 * add + 1, 10 * add)]
        if scope in ("wind1", "pv1", "pv2"):
            yield f"{scope}.p_available", ioa(64, 97 + add, 84), -90, 90
    yield from [("plant.p_import_limit_ack", ioa(64, 167, 75), 30, 30),
                ("plant.u_set_ack", ioa(64, 160, 82), 34.2, 3420),
                ("plant.q_available_under", ioa(64, 96, 85), 330, 330),
                ("plant.q_available_over", ioa(64, 96, 86), -320, -320),
                ("plant.wind_speed", ioa(64, 64, 2), 12.3, 123),
                ("plant.wind_direction", ioa(64, 64, 1), 270, 270),
                ("plant.irradiance", ioa(64, 64, 5), 1280, 1280),
                ("storage1.soc", ioa(64, 103, 101), 55, 55)]


STATES = {f"bay{bay}.{name}": ioa(high, 17, low) for bay, high in ((1, 69), (2, 73))
          for name, low in (("short_circuit_forward", 47), ("short_circuit_backward", 48),
                            ("earth_fault_forward", 51), ("earth_fault_backward", 52))}
STATES.update({"grid.protection_fault": ioa(125, 52, 200), "grid.pickup": ioa(125, 48, 33),
               "grid.earth_fault_forward": ioa(125, 48, 51),
               "grid.earth_fault_backward": ioa(125, 48, 52),
               "rtu.transformer_fault": ioa(65, 16, 127), "rtu.local": LOCAL})
TRANSIENTS = {"grid.fuse_trip": ioa(125, 16, 76), "grid.breaker_trip": ioa(125, 21, 40),
              "grid.overcurrent_trip": ioa(125, 52, 68), "grid.q_u_trip": ioa(125, 48, 61),
              "grid.voltage_trip": ioa(125, 48, 62)}
POSITIONS = {"bay1.switch": ioa(68, 145, 43), "bay2.switch": POSITION,
             "plant.emergency_stop_ack": ioa(124, 144, 40)}


def now():
    return datetime.now(ZoneInfo("Europe/Berlin")).replace(tzinfo=None)


def order(master, type_id, address, value, age_s=0, **fields):
    """Send a command in German time."""
    summer = bool(datetime.now(ZoneInfo("Europe/Berlin")).dst())
    master.send(element_of(type_id, address, value, now() - timedelta(seconds=age_s),
                           su=int(summer), **fields))


def accepted(master, type_id, address, value, **fields):
    order(master, type_id, address, value, **fields)
    return not master.take(type=type_id, ioa=address, cause=ACTCON).negative


def watching(station):
    watcher = station.plant()
    watcher.send("watch")
    watcher.send("ping")
    watcher.wait_for_line("ok")
    return watcher


def listed(station):
    printed = run(station.folder, station.program, "--config", "site.ini", "--points").stdout
    return {(int(row["ioa"]), int(row["type"])) for row in csv.DictReader(printed.splitlines())
            if row["ca"] == str(CA)}


def test_every_point_has_its_address_type_factor_and_sign(outstation):
    station = outstation("swl", FULL, ca=CA).start()
    master, plant = station.master(), station.plant()
    master.take(type=70, cause=4, ca=CA)
    for name, address, value, wire in measurements():
        plant.set(name, value)
        master.take(ioa=address, type=11, cause=SPONTANEOUS, value=wire, quality=frozenset())
    for names, type_id in ((STATES, 30), (TRANSIENTS, 30), (POSITIONS, 31)):
        for name, address in names.items():
            plant.set(name, 1)
            master.take(ioa=address, type=type_id, cause=SPONTANEOUS, value=1, invalid=False)
    for address in TRANSIENTS.values():
        master.take(ioa=address, type=30, value=0)
    plant.set("rtu.supply_fault", 0)

    # The start-up test: all but the transient signals, without time, and valid.
    image = master.interrogate()
    assert {address: (found.type, found.value) for address, found in image.items()} == {
        **{address: (11, wire) for _, address, _, wire in measurements()},
        **{address: (1, 1) for address in STATES.values()}, SUPPLY: (1, 0), CHATTER: (1, 0),
        **{address: (3, 1) for address in POSITIONS.values()}}
    assert not any(found.quality for found in image.values())
    assert {row for row in listed(station) if row[1] > 40} == {
        (ioa(124, 208, 40), 59), (ioa(68, 209, 43), 59), (SWITCH, 59), (ioa(64, 231, 75), 62),
        (U_SET, 62), (Q_SET, 62), *((ioa(64, 225 + add, 84), 62) for add in range(7))}
    assert station.log().count("ioa is not set") == 7


def test_each_set_point_reaches_the_plant_in_its_unit(outstation):
    station = outstation("swl", FULL, ca=CA).start()
    master, plant = station.master(), station.plant()
    for name, address, wire, value in [
            *((f"{scope}.p_limit", ioa(64, 225 + add, 84), 10 * add, 10 * add)
              for add, scope in enumerate(ENERGIES)),
            ("plant.p_import_limit", ioa(64, 231, 75), 64, 60), ("plant.u_set", U_SET, 2760, 27.6),
            ("plant.q_set", Q_SET, -125, -625)]:  # -12.5 % of 5000 kW.
        assert accepted(master, 62, address, wire)
        assert not master.take(type=62, ioa=address, cause=ACTTERM).negative
        assert plant.get(name) == pytest.approx(value)
    for address, wire in ((P_LIMIT, 101), (P_LIMIT, -1), (U_SET, 2759), (U_SET, 3421),
                          (Q_SET, 501), (Q_SET, -501)):
        assert not accepted(master, 62, address, wire)


def test_every_energy_type_can_be_simulated(outstation):
    station = outstation("swl", FULL, ca=CA).start("--simulate")
    image = station.master().interrogate()
    assert not any(found.quality for found in image.values())
    # 90 % of 5000 kW of infeed, less 90 % of 600 kW for charging.
    assert image[ioa(124, 96, 1)].value == -3960
    assert station.plant().get("plant.p_target") == -5000


def test_a_consumer_has_no_signals_of_generation(outstation):
    site = "[site]\nvoltage_kv = 10\nload = yes\nhandover_bay = 1\n"
    station = outstation("swl", site, ca=CA)
    image = station.start("--simulate").master().interrogate()
    assert image and not any(found.quality for found in image.values())
    assert listed(station) == {
        *((ioa(68, 80, low), 11) for low in (3, 4, 5, 6, 8, 9, 10)),
        (ioa(68, 96, 1), 11), (ioa(68, 96, 2), 11), (ioa(69, 16, 76), 30), (ioa(69, 48, 51), 30),
        (ioa(69, 48, 52), 30), (SUPPLY, 30), (CHATTER, 30), (ioa(65, 16, 127), 30)}


def test_feedback_comes_from_the_plant_and_old_commands_are_ignored(outstation):
    station = outstation("swl", ca=CA).start()
    master, plant = station.master(), station.plant()
    assert accepted(master, 62, P_LIMIT, 30, age_s=5)
    order(master, 62, P_LIMIT, 0, age_s=31)
    assert master.interrogate()[P_LIMIT_ACK].invalid
    assert not master.take_all(type=62, value=0) and plant.get("pv1.p_limit") == 30
    # Chapter 6: the trader says 50 %, SWL 30 %, and the external reduction is 50 %.
    plant.set("pv1.p_limit_ack", 30)
    plant.set("pv1.p_market_limit", 50)
    master.take(type=11, ioa=P_LIMIT_ACK, value=30, invalid=False)
    master.take(type=11, ioa=ioa(64, 100, 83), value=50, invalid=False)
    plant.set("grid.p", -40000)
    assert master.take(ioa=ioa(76, 96, 1), value=-32768).quality == {"ov"}


def test_a_switch_is_pulsed_and_reports_back_unless_control_is_local(outstation):
    station = outstation("swl", ca=CA).start()
    master, plant = station.master(), station.plant()
    plant.set("bay2.switch", 2)
    plant.set("rtu.local", 0)
    assert not accepted(master, 59, SWITCH, 1), "no plant is there to take it"
    watcher = watching(station)
    assert not accepted(master, 59, SWITCH, 1, qu=3)
    began = time.monotonic()
    assert accepted(master, 59, SWITCH, 1, qu=10)
    watcher.wait_for_line("bay2.switch_set 1")
    plant.set("bay2.switch", 0)
    plant.set("bay2.switch", 1)
    master.take(type=31, ioa=POSITION, value=0, cause=SPONTANEOUS)
    master.take(type=31, ioa=POSITION, value=1, cause=RETURNED, quality=frozenset())
    assert not master.take(type=59, cause=ACTTERM).negative
    watcher.wait_for_line("bay2.switch_set 0 invalid")
    assert time.monotonic() - began > 0.49

    plant.set("rtu.local", 1)
    assert not accepted(master, 59, SWITCH, 2)
    assert not accepted(master, 59, STOP, 2), "the emergency stop only switches off"
    assert accepted(master, 59, STOP, 1)
    assert accepted(master, 59, STOP, 1), "it is taken during its own pulse too"
    watcher.wait_for_line("plant.emergency_stop 1")
    for stopped, position in ((0, 2), (1, 1)):
        plant.set("plant.emergency_stop_ack", stopped)
        master.take(type=31, ioa=STOP_ACK, value=position, invalid=False)


def test_the_short_circuit_indicator_can_be_reset(outstation):
    station = outstation("swl", FULL + "[bay1.indicator_reset]\nioa = 255.1.1\n", ca=CA).start()
    master, watcher = station.master(), watching(station)
    assert not accepted(master, 58, ioa(255, 1, 1), 0)
    assert accepted(master, 58, ioa(255, 1, 1), 1)
    watcher.wait_for_line("bay1.indicator_reset 1")
    watcher.wait_for_line("bay1.indicator_reset 0 invalid")
    assert not master.take(type=58, cause=ACTTERM).negative


def test_high_voltage_has_the_lists_own_factors_and_thresholds(outstation):
    site = "[site]\nvoltage_kv = 110\nhandover_bay = 1\n[wind1]\ninstalled_kw = 50000\n"
    station = outstation("swl", site, ca=CA).start()
    master, plant = station.master(), station.plant()
    # MW and Mvar times 10, kV times 100. The second value is just beyond the threshold.
    for name, address, values, wires in [
            ("grid.p", ioa(68, 96, 1), (-45000, -45200), (-450, -452)),
            ("grid.q", ioa(68, 96, 2), (1200, 1400), (12, 14)),
            ("wind1.p_available", ioa(64, 97, 84), (-48000,), (480,)),
            ("plant.q_available_over", ioa(64, 96, 86), (-16500,), (-165,)),
            ("grid.i1", ioa(68, 80, 5), (236, 238), (236, 238)),
            ("grid.u31", ioa(68, 80, 4), (112.5,), (11250,)),
            ("plant.u_set_ack", ioa(64, 160, 82), (110, 110.9, 111.1), (11000, 11110))]:
        for value in values:
            plant.set(name, value)
        for wire in wires:
            found = master.take(lambda found: not found.quality, ioa=address, cause=SPONTANEOUS)
            assert found.value == wire, name
    assert accepted(master, 62, U_SET, 11500) and plant.get("plant.u_set") == 115
    assert "32767 kW" not in station.log()


def test_chatter_is_signalled_and_a_missing_voltage_voids_all_indications(outstation):
    station = outstation("swl", ca=CA).start()
    master, plant = station.master(), station.plant()
    plant.set("bay2.switch", 2)
    plant.set("rtu.supply_fault", 1)
    master.take(ioa=SUPPLY, value=1, invalid=False)
    master.take(ioa=POSITION, value=2, invalid=True)
    for turn in range(10):
        plant.set("rtu.supply_fault", turn % 2)
    master.take(ioa=CHATTER, type=30, value=1)
    assert master.interrogate()[SUPPLY].quality == {"bl"}
    assert len(master.take_all(ioa=SUPPLY)) == 2


def test_values_are_cyclic_unless_marked_otherwise(outstation):
    site = "[site]\nvoltage_kv = 10\nhandover_bay = 1\ncycle_s = 1\n[pv1]\ninstalled_kw = 900\n"
    master = outstation("swl", site, ca=CA).start("--simulate").master()
    master.take(type=11, cause=CYCLIC, ioa=ioa(64, 64, 5))  # Every 3 s.
    assert {found.ioa for found in master.take_all(cause=CYCLIC, type=11)} - {ioa(64, 64, 5)} == {
        *(ioa(68, 80, low) for low in (3, 4, 5, 6, 8, 9, 10)), ioa(68, 96, 1), ioa(68, 96, 2),
        ioa(64, 96, 85), ioa(64, 96, 86), ioa(64, 100, 1), ioa(64, 100, 2), ioa(64, 100, 84)}


def test_set_points_and_method_hold_through_link_loss_and_a_power_cut(outstation):
    station = outstation("swl", ca=CA).start("--simulate")
    master = station.master()
    assert not any(found.quality for found in master.interrogate().values())
    master.take(type=30, ioa=Q_U_ACK, value=1)
    for type_id, address, wire in ((62, P_LIMIT, 60), (62, U_SET, 1050), (62, Q_SET, -200),
                                   (58, Q_REF, 1)):
        assert accepted(master, type_id, address, wire)
    master.take(type=30, ioa=Q_REF_ACK, value=1)
    master.close()
    station.wait_for_log("closed")
    plant = station.plant()
    assert plant.get("pv1.p_limit") == 60
    wait_for(lambda: plant.get("grid.q") < -50, "overexcited reactive power")

    station.kill()
    master = station.start("--simulate").master()
    master.take(type=70)
    image = master.interrogate()
    assert [image[address].value for address in (
        P_LIMIT_ACK, ioa(64, 160, 82), Q_SET_ACK, Q_U_ACK, Q_REF_ACK, FAULT, WARNING,
        ioa(76, 96, 1), ioa(76, 96, 2))] == [60, 1050, -200, 0, 1, 0, 0, -600, -200]
    assert not any(found.quality for found in image.values())


def test_the_simulated_station_switches_and_stops(outstation):
    station = outstation("swl", ca=CA).start("--simulate")
    master = station.master()
    master.take(ioa=ioa(68, 80, 1), value=450)  # Half of the infeed leaves through each bay.
    assert accepted(master, 59, SWITCH, 1)
    master.take(type=31, ioa=POSITION, value=1, cause=RETURNED)
    master.take(ioa=ioa(68, 80, 1), value=900)
    station.plant().set("rtu.local", 1)
    assert not accepted(master, 59, ioa(68, 209, 43), 1)
    assert accepted(master, 59, STOP, 1)
    master.take(type=31, ioa=STOP_ACK, value=1)
    master.take(ioa=ioa(76, 96, 1), value=0, invalid=False)
    assert not master.command(103, 0, when=now()).negative


@pytest.mark.parametrize("more, line, cause", [
    ("loop_in_bays = 2\nload = yes", 3, "handover_bay is the number of a loop-in bay"),
    ("[wind1]\ninstalled_kw = 1\n[wind2]\ninstalled_kw = 1", 7, "repeats an energy type"),
    ("load = yes\n[rtu.fault]\nioa = 65.3.7", 6, "is used twice"),
    ("load = yes\n[grid.p]\nshort_ms = 5", 6, "is only for an indication")])
def test_a_wrong_site_is_refused_with_its_line(outstation, more, line, cause):
    station = outstation("swl", f"[site]\nvoltage_kv = 10\nhandover_bay = 2\n{more}\n")
    result = run(station.folder, station.program, "--config", "site.ini", "--check")
    assert result.returncode == 2
    assert any(f"site.ini:{line}:" in text and cause in text for text in result.stderr.splitlines())


def test_a_sixteenth_cycle_is_refused_with_its_line(outstation):
    station = outstation("swl", FULL)
    points = run(station.folder, station.program, "--config", "site.ini", "--points").stdout
    cyclic = [row["name"] for row in csv.DictReader(points.splitlines()) if row["cycle_s"]]
    site = FULL + "".join(f"[{name}]\ncycle_s = {100 + n}\n" for n, name in enumerate(cyclic))
    (station.folder / "site.ini").write_text(site)
    result = run(station.folder, station.program, "--config", "site.ini", "--check")
    faults = [text for text in result.stderr.splitlines() if "15 different cycles" in text]
    assert result.returncode == 2 and len(faults) == len(cyclic) - 15
    for text in faults:
        assert site.splitlines()[int(text.split(":")[1]) - 1].startswith("cycle_s = ")
