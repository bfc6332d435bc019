"""fernwirk-fairnetz as the control centre sees it. Types and behaviour are from the guideline."""

import re
import resource

import pytest

from programs import run, wait_for
from scapy_master import ACTCON, ACTTERM, SPONTANEOUS, ioa

# "Frei projektierbar": these are made up here, and differ from those of the example site.
CA = 256 * 3 + 7
FAULT, P, Q, P_ACK, COS_ACK, CURVE_P, CURVE_U, INTERLOCK, P_SET, COS_SET = (
    ioa(9, 4, low) for low in range(1, 11))
LOW = f"""[site]
level = lv
agreed_kw = 1000
ca = {CA}
p_rate = 0
[rtu.fault]
ioa = 9.4.1
[grid.p]
ioa = 9.4.2
scale = -1200
threshold = 12
[plant.p_limit_ack]
ioa = 9.4.4
[plant.interlock]
ioa = 9.4.8
[plant.p_limit]
ioa = 9.4.9
scale = 100
"""
MEDIUM = LOW.replace("= lv", "= mv") + """[grid.q]
ioa = 9.4.3
scale = 300
threshold = 3
[plant.cos_phi_set_ack]
ioa = 9.4.5
[plant.select_cos_phi_p]
ioa = 9.4.6
[plant.select_q_u]
ioa = 9.4.7
[plant.cos_phi_set]
ioa = 9.4.10
scale = 1
[reactive]
cos_phi_coding = signed
q_settling_s = 1
"""


@pytest.fixture
def medium(outstation):
    return outstation("fairnetz", MEDIUM, ca=CA).start()


def order(master, type_id, address, value):
    reply = master.command(type_id, address, value)
    assert (reply.cause, reply.negative) == (ACTCON, False)
    master.take(type=type_id, ioa=address, cause=ACTTERM)


def settles(plant, name, value):
    wait_for(lambda: plant.get(name) == pytest.approx(value, abs=0.5), f"{name} = {value}")


@pytest.mark.parametrize("site, measurements, commands", [
    (LOW, [P, P_ACK], {INTERLOCK: 59, P_SET: 61}),
    (MEDIUM, [P, Q, P_ACK, COS_ACK],
     {CURVE_P: 58, CURVE_U: 58, INTERLOCK: 59, P_SET: 61, COS_SET: 61})], ids=["2.1", "2.2"])
def test_the_lists_are_those_of_section_2(outstation, site, measurements, commands):
    station = outstation("fairnetz", site, ca=CA).start()
    assert "restored" not in station.log()  # Though 100 % is not exact as a normalised value.
    master = station.master()
    image = master.interrogate()
    assert {address: (found.type, found.ca) for address, found in image.items()} == {
        FAULT: (1, CA), **{address: (9, CA) for address in measurements}}
    assert {address: found.value for address, found in image.items() if not found.invalid} == {
        FAULT: 0, **{address: 32767 for address in measurements if address in (P_ACK, COS_ACK)}}
    for address in range(FAULT, COS_SET + 1):
        for type_id in (58, 59, 61):
            reply = master.command(type_id, address, 1)
            assert reply.negative == (commands.get(address) != type_id)


def test_measurements_have_the_scale_and_threshold_of_the_site(medium):
    master, plant = medium.master(), medium.plant()
    for name, value, address, raw, quality in [
            ("grid.p", -600, P, 16384, ""), ("grid.p", -611, P, None, ""),
            ("grid.p", -900, P, 24576, ""), ("grid.p", -1500, P, 32767, "ov"),
            ("grid.q", -75, Q, -8192, ""), ("grid.q", "invalid", Q, -8192, "iv")]:
        plant.set(name, value)
        if raw:
            event = master.take(ioa=address)
            assert (event.type, event.cause, event.value) == (34, SPONTANEOUS, raw)
            assert event.quality == set(quality.split())


def test_set_points_are_mirrored_raw_and_reach_the_plant(medium):
    master, plant = medium.master(), medium.plant()
    plant.set("grid.p", -800)
    for address, feedback, raw, target, value in [
            (P_SET, P_ACK, 19661, "plant.p_target", -600), (P_SET, P_ACK, 0, "plant.p_target", 0),
            (P_SET, P_ACK, 32767, "plant.p_target", -1000),
            (COS_SET, COS_ACK, -31130, "plant.q_target", -263),
            (COS_SET, COS_ACK, 32767, "plant.q_target", 0)]:
        order(master, 61, address, raw)
        assert master.take(ioa=feedback, type=34).value == raw
        settles(plant, target, value)
    assert master.command(61, P_SET, -1).negative


def test_cos_phi_can_be_coded_like_the_current_loop_of_section_3_3(outstation):
    site = MEDIUM.replace("= signed", "= from_unity").replace("scale = 1\n", "scale = -0.05\n")
    station = outstation("fairnetz", site, ca=CA).start()
    master, plant = station.master(), station.plant()
    assert master.interrogate()[COS_ACK].value == 0
    for raw, cos_phi in [(-32768, 0.95), (0, 1), (16384, -0.975), (32767, -0.95)]:
        order(master, 61, COS_SET, raw)
        assert master.take(ioa=COS_ACK, type=34).value == raw
        assert plant.get("plant.cos_phi_set") == pytest.approx(cos_phi, abs=1e-5)


def test_the_last_method_that_was_ordered_is_in_force(medium):
    master, plant = medium.master(), medium.plant()
    plant.set("grid.p", -1000)
    plant.set("grid.u31", 19.6)
    for type_id, address, value, mode, kvar in [
            (58, CURVE_U, 1, 4, -165), (58, CURVE_P, 1, 5, 328.7), (58, CURVE_U, 0, 5, 328.7),
            (58, CURVE_P, 0, 2, 0), (58, CURVE_U, 1, 4, -165), (61, COS_SET, 32440, 2, 142.5)]:
        order(master, type_id, address, value)
        settles(plant, "plant.q_target", kvar)
        assert plant.get("plant.q_mode") == mode


def test_all_orders_outlast_link_loss_and_a_kill(medium):
    """Section 2.3."""
    master = medium.master()
    for type_id, address, value in [(61, P_SET, 9830), (61, COS_SET, -31130), (58, CURVE_U, 1),
                                    (58, CURVE_P, 1), (59, INTERLOCK, 2)]:
        order(master, type_id, address, value)
    master.close()
    medium.wait_for_log("the operator's link is down")
    for _ in range(2):
        plant, image = medium.plant(), medium.master().interrogate()
        assert (image[P_ACK].value, image[COS_ACK].value, image[FAULT].value) == (9830, -31130, 0)
        assert (plant.get("plant.interlock"), plant.get("plant.q_mode")) == (2, 5)
        settles(plant, "plant.p_target", -300)
        medium.kill()
        medium.start()


def test_a_silent_plant_is_a_device_fault(outstation):
    station = outstation("fairnetz", LOW + "[plant]\ntimeout_s = 1\n", ca=CA).start()
    master = station.master()
    assert master.take(ioa=FAULT, value=1).type == 30
    master.take_all(ioa=FAULT)
    station.plant().set("grid.p", -5)
    assert [master.take(ioa=FAULT).value for _ in range(2)] == [0, 1]


def test_lost_set_points_are_a_device_fault_until_all_are_sent(outstation):
    station = outstation("fairnetz", LOW, ca=CA)
    station.state.write_bytes(b"not a state file")
    master = station.start().master()
    order(master, 61, P_SET, 100)
    assert master.interrogate()[FAULT].value == 1
    order(master, 59, INTERLOCK, 1)
    master.take(ioa=FAULT, type=30, value=0)


def test_failing_storage_is_a_device_fault(outstation):
    station = outstation("fairnetz", LOW, ca=CA).start()
    master = station.master()
    limits = resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    assert master.command(61, P_SET, 100).negative
    master.take(ioa=FAULT, type=30, value=1)
    assert master.interrogate()[P_ACK].value == 32767


@pytest.mark.parametrize("old, new, line, complaint", [
    ("ioa = 9.4.2\n", "", "scale = -1200", r"grid\.p.*ioa is required"),
    ("scale = 300\n", "", "ioa = 9.4.3", r"grid\.q.*scale is required"),
    ("threshold = 3\n", "", "ioa = 9.4.3", r"grid\.q.*threshold is required"),
    ("cos_phi_coding = signed\n", "", "q_settling_s = 1", "cos_phi_coding is required"),
    ("ioa = 9.4.3", "ioa = 590850", "ioa = 590850", r"is used twice.*grid\.p"),
    ("scale = 1\n", "scale = 0.05\n", "scale = 0.05", "must be 1 to 2"),
    ("scale = 100", "scale = 60", "scale = 60", "cannot hold"),
    ("= mv", "= lv", "cos_phi_coding = signed", "only for level = mv")])
def test_a_wrong_site_is_refused_with_its_line(tmp_path, old, new, line, complaint):
    site = MEDIUM.replace(old, new)
    (tmp_path / "site.ini").write_text(site)
    result = run(tmp_path, "fernwirk-fairnetz", "--config", "site.ini", "--check")
    number = site.splitlines().index(line) + 1
    assert result.returncode == 2
    assert re.search(rf"site\.ini:{number}: .*{complaint}", result.stderr), result.stderr
