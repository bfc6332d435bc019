"""fernwirk-bautzen as EWB's unit sees it. Addresses, units and signs are from Netzrichtlinie 6."""

import csv
import re
from datetime import datetime

import pytest

from programs import run, wait_for
from scapy_master import ACTCON, ACTTERM, SPONTANEOUS, element_of, ioa


def at(ioa3):
    """Annex 4: IOA 1 is 15, and IOA 2 is 1."""
    return 15 + 1 * 256 + ioa3 * 65536


# Annex 4, by IOA 3: the plant's signal, a value in its unit, and that value on the wire.
MEASURED = {
    206: ("pv1.p", -1500, -1.5), 200: ("grid.p", -1250, -1.25), 201: ("grid.q", 300, 0.3),
    203: ("grid.i2", 36.5, 36.5), 202: ("grid.u31", 112.5, 112.5),
    209: ("plant.p_technical", -9000, 9), 208: ("plant.p_available", -7500, 7.5),
    212: ("plant.p_reduction", 400, 0.4), 210: ("plant.q_available_under", 660, 0.66),
    211: ("plant.q_available_over", -660, -0.66), 213: ("plant.wind_speed", 12.5, 12.5),
    214: ("plant.wind_direction", 270, 270), 215: ("plant.air_pressure", 1013, 1013),
    216: ("plant.temperature", -7.5, -7.5), 217: ("plant.irradiance", 850, 850),
    220: ("plant.energy", 1750, 1.75)}
# The command's IOA 3: its type, its feedback's IOA 3 and type, a value, and that for the plant.
ORDERED = {
    160: (50, 204, 36, 60, "plant.p_limit", 60), 162: (50, 207, 36, 30, "pv1.p_limit", 30),
    163: (50, 219, 36, 45, "plant.p_import_limit", 45), 100: (46, 0, 31, 2, "plant.q_set_mode", 2),
    161: (50, 205, 36, -0.5, "plant.q_set", -500), 164: (50, 218, 36, 115.5, "plant.u_set", 115.5),
    102: (46, 2, 31, 2, "plant.q_u_mode", 2)}
ALWAYS, LARGE = {200, 201, 202, 203, 204, 205, 0}, {209, 210, 211}
WIND_OR_SOLAR = {208, 212, 10, 216}


def site(*sections, **keys):
    keys = {"class": keys.pop("plant_class", 2), "q_settling_s": 1, "p_rate": 100, **keys}
    return "[site]\n" + "".join(f"{k} = {v}\n" for k, v in keys.items()) + "".join(sections)


def energy(name, kw=2000, middle=None):
    text = f"[{name}]\ninstalled_kw = {kw}\n" + "capacity_kwh = 2000\n" * ("storage" in name)
    for signal, high in [("p", 206), ("p_limit", 162), ("p_limit_ack", 207)] if middle else []:
        text += f"[{name}.{signal}]\nioa = {high}.{middle}.15\n"
    return text


ALL = site(energy("pv1", 6000), energy("wind1", 3000, 2), energy("storage1", 1000, 3),
           plant_class=3, q_u_span_percent=4)


@pytest.fixture
def bautzen(outstation):
    return lambda text=None, ca=10: outstation("bautzen", text, ca=ca, link_address=15)


def linked(station):
    """A master that has taken the unasked image."""
    master = station.master()
    master.interrogate()
    master.inbox.clear()
    return master


def order(master, type_id, ioa3, value):
    reply = master.command(type_id, at(ioa3), value)
    assert (reply.cause, reply.negative) == (ACTCON, False)


def settles(plant, name, value):
    wait_for(lambda: plant.get(name) == pytest.approx(value, abs=1), f"{name} = {value}")


@pytest.mark.parametrize("text, points", [
    (None, ALWAYS | LARGE | WIND_OR_SOLAR | {217}),
    (site(energy("pv1", 999)), ALWAYS),
    (site(energy("chp1", 999), mixed="yes"), ALWAYS | {206, 207}),
    (site(energy("wind1", 1000)), ALWAYS | LARGE | WIND_OR_SOLAR | {213, 214, 215}),
    (site(energy("storage1")), ALWAYS | LARGE | {219, 220}),
    (site(energy("biogas1"), plant_class=3), ALWAYS | LARGE | {218, 2})],
    ids=["example", "small", "mixed", "wind", "storage", "class 3"])
def test_the_list_follows_the_footnotes(bautzen, text, points):
    master = bautzen(text).start().master()
    image = master.interrogate()
    assert {address: (found.type, found.ca) for address, found in image.items()} == {
        at(low): ({0: 3, 2: 3, 10: 1}.get(low, 13), 10) for low in points}
    for ioa3, (type_id, feedback, _, value, *_) in ORDERED.items():
        assert master.command(type_id, at(ioa3), value).negative == (feedback not in points)


def test_each_input_has_its_address_unit_and_sign(bautzen):
    station = bautzen(ALL).start()
    master, plant = linked(station), station.plant()
    for ioa3, (name, value, wire) in MEASURED.items():
        plant.set(name, value)
        event = master.take(ioa=at(ioa3))
        assert (event.type, event.cause, event.quality) == (36, SPONTANEOUS, set())
        assert event.value == pytest.approx(wire)
    plant.set("plant.market_active", 1)
    master.take(ioa=at(10), type=30, value=1, invalid=False)
    plant.set("wind1.p", -2000)
    master.take(ioa=ioa(206, 2, 15), type=36, value=-2)


def test_thresholds_and_failed_values_are_as_in_section_5_1(bautzen):
    station = bautzen(site(energy("pv1"), threshold_percent=5)).start()
    master, plant = linked(station), station.plant()
    for value, wire, quality in [(-1000, -1, ""), (-1099, None, ""), (-1125, -1.125, ""),
                                 ("invalid", -1.125, "iv")]:
        plant.set("grid.p", value)
        if wire:
            event = master.take(ioa=at(200))
            assert (event.value, event.quality) == (wire, set(quality.split()))
        else:
            master.interrogate()
            assert not master.take_all(ioa=at(200))


def test_each_order_is_echoed_and_outlasts_a_kill(bautzen):
    station = bautzen(ALL).start()
    master, plant = linked(station), station.plant()
    for ioa3, (type_id, feedback, feedback_type, wire, name, value) in ORDERED.items():
        order(master, type_id, ioa3, wire)
        master.take(ioa=at(feedback), type=feedback_type, cause=SPONTANEOUS, value=wire)
        assert plant.get(name) == value
    master.interrogate()
    assert {found.type for found in master.take_all(cause=ACTTERM)} == {46}  # Annex 6, 1.6.
    station.kill()
    image, plant = station.start().master().interrogate(), station.plant()
    for _, feedback, _, wire, name, value in ORDERED.values():
        assert (image[at(feedback)].value, plant.get(name)) == (wire, value)
    assert [plant.get(f"{scope}.p_target") for scope in ("pv1", "wind1", "storage1", "plant")] == [
        -1800, -1800, -600, -4200]
    assert plant.get("storage1.p_import_target") == 450


@pytest.mark.parametrize("curve, table", [
    ("standard", {0.5: 0, 0.7: 0.171, 0.85: 0.2794, 1: 0.33, -0.9: 0}),
    ("special", {0.2: 0, 0.4: 0.1059, 0.5: 0.1643, 0.7: 0.231})])
def test_without_an_order_q_follows_the_curve_of_annex_1(bautzen, curve, table):
    plant = bautzen(site(energy("pv1"), curve=curve)).start().plant()
    for p, q in table.items():
        plant.set("grid.p", -2000 * p)
        settles(plant, "plant.q_target", 2000 * q)


def test_the_q_set_point_comes_first_and_is_remembered_beyond_the_range(bautzen):
    """Section 4.2 (5) to (7)."""
    station = bautzen(ALL).start()
    master, plant = linked(station), station.plant()
    plant.set("grid.p", -10000)
    plant.set("grid.u31", 110)
    for type_id, ioa3, value, mode, kvar in [
            (50, 161, -2, 6, 3300), (50, 164, 112.2, 6, 3300), (46, 102, 2, 4, -1650),
            (46, 100, 2, 1, -2000), (46, 100, 1, 4, -1650), (46, 102, 1, 6, 3300),
            (50, 161, 5, 6, 3300), (46, 100, 2, 1, 4100)]:
        order(master, type_id, ioa3, value)
        settles(plant, "plant.q_target", kvar)
        assert plant.get("plant.q_mode") == mode
    for kw, kvar in [(-1000, 1000), (-5000, 4100)]:
        plant.set("grid.p", kw)
        settles(plant, "plant.q_target", kvar)


def test_a_link_failure_is_recorded_and_the_image_follows_unasked(bautzen):
    """Section 4.3."""
    station = bautzen(site(energy("pv1", 500), "[link]\nsilence_s = 2\nfailure_log = events.csv\n"))
    plant = station.start().plant()
    plant.set("grid.p", -250)
    master = linked(station)
    order(master, 50, 160, 30)
    master.interrogate()
    assert plant.get("rtu.link") == 1
    wait_for(lambda: plant.get("rtu.link") == 0, "the failure")
    assert plant.get("plant.p_target") == -150
    master.inbox.clear()
    master.control("startdt")
    image = {low: master.take(ioa=at(low), cause=SPONTANEOUS) for low in ALWAYS}
    valid = {low: (found.type, found.value) for low, found in image.items() if not found.invalid}
    assert valid == {0: (31, 1), 200: (36, -0.25), 204: (36, 30), 205: (36, 0)}
    station.wait_for_log(r"(?s)warning link: the operator's link is down.*is back after \d")
    events = list(csv.DictReader((station.folder / "events.csv").read_text().splitlines()))
    assert [row["event"] for row in events][:4] == ["start", "up", "down", "up"]


def test_the_port_is_set_to_9600_8e1(tmp_path):
    result = run(tmp_path, "fernwirk-bautzen", "--serial", "port", "--check")
    assert "unbalanced, link address 15, 9600 bit/s 8E1" in result.stdout


def test_the_link_is_that_of_annex_6(bautzen):
    station = bautzen().start()
    master = station.master(start=False)
    assert master.wire.ask("10 49 0F 58 16")[6:8] == "0F"
    master.control("startdt")
    assert not master.command(103, 0, when=datetime(2026, 7, 15, 14)).negative
    station.plant().set("grid.p", "-100 @1784116800000")  # 2026-07-15 12:00 UTC
    event = master.take(ioa=at(200), invalid=False)
    assert (event.time, event.summer) == (datetime(2026, 7, 15, 14), False)
    master.send(element_of(46, at(100), 2, s_or_e=1))
    assert master.take(type=46).negative
    assert master.command(50, at(160), 101).negative
    assert not master.take_all(type=70)
    assert max(frame[1] for frame in master.wire.frames if frame[0] == 0x68) <= 253


@pytest.mark.parametrize("how, type_id, values", [
    ("scaled", 11, {200: (-125, ""), 203: (32767, "ov"), 204: (10000, ""), 202: (20400, "")}),
    ("timed", 36, {200: (-1.25, ""), 203: (4000, ""), 204: (100, ""), 202: (20.4, "")})])
def test_an_interrogation_can_be_answered_with_other_types(bautzen, how, type_id, values):
    station = bautzen(site(energy("pv1"), "[grid.u31]\nscaled_decimals = 3\n", interrogation=how))
    plant, master = station.start().plant(), station.master()
    for name, value in [("grid.p", -1250), ("grid.i2", 4000), ("grid.u31", 20.4)]:
        plant.set(name, value)
    master.command(103, 0, when=datetime(2026, 1, 15, 13))
    image = master.interrogate()
    for ioa3, (value, quality) in values.items():
        found = image[at(ioa3)]
        assert (found.type, found.quality) == (type_id, set(quality.split()))
        assert found.value == pytest.approx(value)
        assert how == "scaled" or found.time.replace(second=0, microsecond=0) == datetime(
            2026, 1, 15, 13)


def test_the_order_of_the_octets_can_be_reversed(bautzen):
    master = bautzen(site(energy("pv1", 500), address_order="high_first"), 2560).start().master()
    assert set(master.interrogate()) == {ioa(15, 1, low) for low in ALWAYS}


def test_the_simulated_parts_add_up(bautzen):
    plant = bautzen(ALL).start("--simulate").plant()
    settles(plant, "grid.q", 0.33 * 9000)
    assert (plant.get("grid.p"), plant.get("plant.p_technical")) == (-9000, -10000)


@pytest.mark.parametrize("text, line, complaint", [
    (site(energy("pv1"), energy("wind1")), "installed_kw = 2000", r"wind1\.p\b.*ioa is required"),
    (site(energy("pv1"), energy("wind1", 1, 1)), "ioa = 206.1.15", r"is used twice.*pv1\.p"),
    (site(energy("pv1"), energy("pv2", 1, 2)), "installed_kw = 1", "each energy type as one"),
    (site(energy("pv1"), p_rate=1), "p_rate = 1", "1.67"),
    (site(energy("pv1"), threshold_percent=6), "threshold_percent = 6", "from 1 to 5"),
    (site(energy("pv1"), "four_steps = yes\n"), "four_steps = yes", "four_steps")],
    ids=range(6))
def test_a_wrong_site_is_refused_with_its_line(tmp_path, text, line, complaint):
    (tmp_path / "site.ini").write_text(text)
    result = run(tmp_path, "fernwirk-bautzen", "--config", "site.ini", "--check")
    number = len(text.splitlines()) - text.splitlines()[::-1].index(line)
    assert result.returncode == 2
    assert re.search(rf"site\.ini:{number}: .*{complaint}", result.stderr), result.stderr
