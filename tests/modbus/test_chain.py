"""Master, outstation and Modbus, with libmodbus as the device and mbpoll as the PLC."""

import os
import re
import socket
import subprocess
from pathlib import Path

import pytest

from programs import run, wait_for
from scapy_master import ACTTERM, PATIENCE, SPONTANEOUS, ioa

EWE = "[site]\nagreed_kw = 900\nconnection = mv_grid\n[pv1]\ninstalled_kw = 900\n"
QUICK = "poll_s = 0.05\nretry_s = 0.1\ntimeout_s = 0.5\n"
PV1_P = ioa(30, 0, 12)
LIST = """name,ca,ioa,type,unit
a,1,1,13,kW
b,1,2,13,kW
c,1,3,13,kW
Störung,1,4,1,
breaker,1,5,3,
switch,1,10,46,
level,1,11,50,kW
"""
WEIDEN = "[site]\nca = 1\ninstalled_kw = 900\nvoltage_kv = 20\ncurrent_a = 50\n" + "".join(
    f"[{name}]\nioa = {address}\n" for address, name in enumerate((
        "grid.protection_trip", "grid.fault_reactance", "plant.emergency_stop",
        "plant.emergency_stop_ack", "plant.p_limit", "plant.p_limit_ack", "grid.p", "grid.q",
        "grid.u31"), 1))
SWL = "[site]\nvoltage_kv = 10\nhandover_bay = 1\n[pv1]\ninstalled_kw = 20000\n"
TRIP, REACTANCE, STOP = 1, 2, 3
BOTH_WAYS = pytest.mark.parametrize("rtu", [False, True], ids=["tcp", "rtu"])


@pytest.fixture
def listed(outstation):
    def make(site):
        station = outstation("outstation", f"[list]\nfile = list.csv\n{site}")
        (station.folder / "list.csv").write_text(LIST, encoding="utf-8")
        return station.start()
    return make


def send(station, type_id, address, value):
    """Whether the command was accepted."""
    return run(station.folder, "fernwirk", "send", f"127.0.0.1:{station.port}", "--type",
               str(type_id), "--ioa", str(address), "--value", str(value)).returncode == 0


def shows(plant, **values):
    wait_for(lambda: all(plant.get(name) == value for name, value in values.items()), values)


def server_port(station):
    return int(station.wait_for_log(r"modbus: serving at \S+:(\d+)")[1])


def mbpoll(station, kind, register, *values):
    """The values that it has read, or else its error."""
    result = subprocess.run(
        ["mbpoll", "-1", "-0", "-B", "-o", "10", "-p", str(server_port(station)), "-t", kind, "-r",
         str(register), "127.0.0.1", "--", *values], capture_output=True, text=True,
        timeout=PATIENCE)
    read = re.findall(r"(?m)^\[\d+\]:\s+(\S+)", result.stdout)
    return result.stderr if result.returncode else read


@BOTH_WAYS
def test_a_limit_and_a_measurement_survive_the_devices_death(outstation, device, rtu):
    inverter = device(rtu)
    inverter.set("i", 10, "000C F850")  # 850,000 W
    station = outstation("ewe", f"""{EWE}[modbus1]\n{inverter.place}\n{QUICK}
        pv1.p = input 10 s32 scale -0.001
        pv1.p_limit = holding 20 u16 scale 0,1""").start()
    master = station.master()

    def reported(invalid, value):
        found = master.take(lambda found: bool(found.invalid) == invalid, ioa=PV1_P,
                            cause=SPONTANEOUS)
        assert found.value == pytest.approx(value)
    reported(False, -0.85)
    inverter.wait_for("6 20 03E8")
    assert send(station, 63, "30.0.1", 60)
    inverter.wait_for("6 20 0258")

    inverter.kill()
    reported(True, -0.85)
    assert send(station, 63, "30.0.1", 30)
    inverter.start()
    inverter.wait_for("6 20 012C")
    assert set(inverter.writes()) == {"6 20 012C"}
    reported(False, 0)


@BOTH_WAYS
def test_a_target_is_written_again_only_when_the_device_has_lost_it(listed, device, rtu):
    inverter = device(rtu)
    station = listed(f"""[modbus1]\n{inverter.place}\npoll_s = 0.05\ntimeout_s = 10
        write_function = 16
        a = input 0 u16
        level = holding 1 f32 low_first
        constant = holding 3 u16 value 1""")
    plant = station.plant()
    assert send(station, 50, 11, -1.5)
    inverter.wait_for("16 1 0000BFC0")
    for value in (1, 2, 3):
        inverter.set("i", 0, str(value))
        shows(plant, a=value)
    assert sorted(inverter.writes()) == ["16 1 0000BFC0", "16 3 0001"]
    inverter.set("h", 1, "0 0 0")  # as after a restart between two polls
    inverter.wait_for("16 1 0000BFC0", 2)
    inverter.wait_for("16 3 0001", 2)


def test_formats_markers_and_bits(listed, device):
    meter = device()
    meter.set("h", 0, "FF38 0000 4248 0004")
    meter.set("d", 7, "1")
    station = listed(f"""[modbus1]\n{meter.place}\n{QUICK}first_register = 1\nword_order = low_first
        a = holding 1 s16 scale 0.5 na 0x8000
        B = Holding\u00A02 F32
        c = input 500 u32
        Störung = holding 4 bit 2
        breaker = discrete 8""")
    plant = station.plant()
    shows(plant, a=-100, b=50, c=None, Störung=1, breaker=2)
    station.wait_for_log(r"cannot read c \(line 12\): Illegal data address")
    meter.set("h", 0, "8000 0000 7FC0 FFFB")
    meter.set("d", 7, "0")
    shows(plant, a=None, b=None, Störung=0, breaker=1)
    assert plant.ask("get a") == "a -100 invalid"


def test_a_value_that_does_not_fit_is_not_wrapped(listed, device):
    inverter = device()
    station = listed(f"[modbus1]\n{inverter.place}\n{QUICK}level = holding 1 s16\n")
    for value, word in [(40000, "7FFF"), (-40000, "8000")]:
        assert send(station, 50, 11, value)
        inverter.wait_for(f"6 1 {word}")
    station.wait_for_log("level = 40000 does not fit its register .*; it gets 32767")


def test_a_lost_setpoint_is_never_given_as_a_value(outstation, device):
    inverter = device()
    station = outstation("ewe", f"""{EWE}[modbus1]\n{inverter.place}\n{QUICK}
        pv1.p_limit = holding 1 u16
        pv1.p_target = holding 2 s16 na 0x8000
        [modbus_server]\nlisten = 127.0.0.1:0
        pv1.p_limit = input 0 u16
        pv1.p_target = input 2 f32""")
    assert send(station.start("--simulate"), 63, "30.0.1", 60)
    station.stop()
    station.state.write_bytes(b"\x55" * station.state.stat().st_size)
    station.start()
    inverter.wait_for("6 2 8000")
    assert "failure" in mbpoll(station, "3", 0) and mbpoll(station, "3:float", 2) == ["nan"]
    assert set(inverter.writes()) == {"6 2 8000"}
    assert send(station, 63, "30.0.1", 30)
    inverter.wait_for("6 1 001E")
    assert mbpoll(station, "3", 0) == ["30"]


@BOTH_WAYS
def test_a_switching_command_is_sent_once_or_refused(listed, device, rtu):
    bay = device(rtu)
    station = listed(f"""[modbus1]\n{bay.place}\n{QUICK.replace("0.5", "1")}
        switch = coil 3
        a = input 0 u16""")
    plant = station.plant()
    station.plant().send("watch")  # A watcher must not stand in for the device.
    shows(plant, a=0)
    assert send(station, 46, 10, "off")
    station.wait_for_log("switch was written")
    bay.set("m", 0, "1")
    station.wait_for_log("is away")
    assert not send(station, 46, 10, "on")
    bay.set("m", 0, "0")
    for value in (1, 2):
        bay.set("i", 0, str(value))
        shows(plant, a=value)
    assert bay.writes() == ["5 3 0000"]


def test_a_command_without_an_answer_is_not_repeated(listed, device):
    bay = device()
    station = listed(f"[modbus1]\n{bay.place}\npoll_s = 50\ntimeout_s = 0.5\nretry_s = 0.1\n"
                     "switch = coil 3\na = input 0 u16")
    shows(station.plant(), a=0)
    bay.set("m", 0, "1")
    master = station.master()
    assert not master.command(46, 10, 2).negative
    assert master.take(ioa=10, cause=ACTTERM).negative
    station.wait_for_log("switch was not confirmed, and is not repeated")
    bay.set("i", 0, "7")
    bay.set("m", 0, "0")
    shows(station.plant(), a=7)
    assert bay.writes() == ["5 3 FF00"]


def test_the_termination_tells_whether_the_device_has_taken_a_pulse(outstation, device):
    relay = device()
    station = outstation("weiden", f"""{WEIDEN}[plant.overload_trip]\nioa = 20\npulse_ms = 10
        [modbus1]\n{relay.place}\npoll_s = 50\ntimeout_s = 10
        plant.emergency_stop = coil 500
        plant.overload_trip = coil 1""", link_address=1).start()
    master = station.master()
    station.wait_for_log("answers")
    for address, fails in ((STOP, True), (20, False), (20, False)):  # There is no coil 500.
        assert not master.command(45, address, 1).negative
        assert bool(master.take(ioa=address, cause=ACTTERM).negative) == fails
    assert relay.writes() == ["5 500 FF00", "5 1 FF00", "5 1 FF00"]


def test_swls_emergency_stop_switches_its_coil_on_and_reads_its_contact(outstation, device):
    relay = device()
    station = outstation("swl", f"""{SWL}[modbus1]\n{relay.place}\n{QUICK}
        plant.emergency_stop = coil 0
        plant.emergency_stop_ack = discrete 0""", ca=2019).start()
    plant = station.plant()
    shows(plant, **{"plant.emergency_stop_ack": 0})
    assert run(station.folder, "fernwirk", "send", f"127.0.0.1:{station.port}",
               "plant.emergency_stop", "1", "--profile", "swl", "--config", "site.ini",
               "--wait", "1").returncode == 0
    relay.wait_for("5 0 FF00")
    relay.set("d", 0, "1")
    shows(plant, **{"plant.emergency_stop_ack": 1})


def test_a_switch_that_may_only_be_opened_clears_its_coil(outstation, device):
    bay = device()
    station = outstation("outstation", f"""[list]\nfile = list.csv
        [modbus1]\n{bay.place}\n{QUICK}switch = coil 3\na = input 0 u16""")
    (station.folder / "list.csv").write_text("name,ca,ioa,type,min,max\na,1,1,13,,\n"
                                             "switch,1,10,46,1,1\n")
    shows(station.start().plant(), a=0)
    assert send(station, 46, 10, "off")
    bay.wait_for("5 3 0000")


def test_a_command_is_not_lost_to_a_connection_that_the_device_has_closed(listed, device):
    bay = device()
    station = listed(f"[modbus1]\n{bay.place}\npoll_s = 50\nswitch = coil 3\na = input 0 u16")
    shows(station.plant(), a=0)
    bay.kill()
    bay.start()
    assert send(station, 46, 10, "on")
    bay.wait_for("5 3 FF00")


def test_a_hanging_device_holds_nothing_else_up(listed, device):
    hanging, good = device(), device()
    hanging.set("m", 0, "1")
    station = listed(f"""[modbus1]\n{hanging.place}\ntimeout_s = 10\na = input 0 u16
        [modbus2]\n{good.place}\n{QUICK}b = input 0 u16\nlevel = holding 0 u16""")
    assert send(station, 50, 11, 5)
    good.wait_for("6 0 0005")
    for value in range(1, 6):
        good.set("i", 0, str(value))
        shows(station.plant(), b=value)
    assert "is away" not in station.log()
    hanging.kill()


def test_a_missing_unit_leaves_its_line_to_the_others(listed, device):
    meter = device(rtu=True)
    station = listed(f"""[modbus1]\n{meter.place}\nunit = 2\ntimeout_s = 0.3\na = input 0 u16
        [modbus2]\n{meter.place}\n{QUICK}b = input 0 u16""")
    station.wait_for_log(r"\[modbus1\] unit 2 .* is away")
    meter.set("i", 0, "9")
    shows(station.plant(), a=None, b=9)


def test_a_device_does_not_keep_a_silent_sockets_values_valid(listed, device):
    meter = device()
    station = listed(f"[plant]\ntimeout_s = 1\n[modbus1]\n{meter.place}\n{QUICK}a = input 0 u16")
    plant = station.plant()
    plant.set("b", 5)
    assert "comes from Modbus; see line" in plant.ask("set a 5")
    shows(plant, a=0, b=None)


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_no_thread_keeps_a_privilege(outstation, device):
    meter = device()
    station = outstation("ewe", f"{EWE}[modbus1]\n{meter.place}\ngrid.p = input 0 s16")
    os.chmod(station.folder, 0o777)
    station.start("--user", "nobody", env={"ASAN_OPTIONS": "detect_leaks=0"})
    station.wait_for_log("unit 1 at 127.0.0.1 answers")
    threads = Path(f"/proc/{station.process.pid}/task")
    tasks = [path.read_text() for path in threads.glob("*/status")]
    assert len(tasks) == 2
    assert all(re.search(r"CapPrm:\s+0+\n", task) and "NoNewPrivs:\t1" in task for task in tasks)


def test_a_plc_writes_measurements_and_reads_targets(outstation):
    station = outstation("ewe", f"""{EWE}[modbus_server]\nlisten = 127.0.0.1:0\ntimeout_s = 2
        pv1.p = holding 0 f32
        pv1.p_limit = input 0 u16 scale 0.1
        pv1.p_target = input 1 s32""").start()
    master = station.master()
    assert mbpoll(station, "4:float", 0, "-850") == []
    assert master.take(ioa=PV1_P, cause=SPONTANEOUS).value == pytest.approx(-0.85)
    assert mbpoll(station, "3:int", 1) == ["-900"]
    assert send(station, 63, "30.0.1", 60)
    assert mbpoll(station, "3", 0) == ["600"]
    assert master.take(ioa=PV1_P, cause=SPONTANEOUS).invalid


def test_a_plc_fetches_a_command_once(listed):
    station = listed("[modbus_server]\nlisten = 127.0.0.1:0\nswitch = input 0 u16 na 0")
    master = station.master()
    assert master.command(46, 10, 2).negative
    wait_for(lambda: mbpoll(station, "3", 0) == ["0"] and not master.command(46, 10, 2).negative,
             "a taker")
    assert master.command(46, 10, 1).negative
    assert [mbpoll(station, "3", 0) for _ in range(2)] == [["2"], ["0"]]
    assert not master.take(ioa=10, cause=ACTTERM).negative
    assert not master.command(46, 10, 1).negative
    assert master.take(ioa=10, cause=ACTTERM).negative
    station.wait_for_log("switch was not fetched within 3 s")
    assert mbpoll(station, "3", 0) == ["0"]


def test_an_emergency_stop_waits_for_a_plc_that_is_slower_than_its_pulse(outstation):
    site = WEIDEN.replace("[plant.emergency_stop]\n", "[plant.emergency_stop]\npulse_ms = 10\n")
    station = outstation("weiden", f"""{site}[modbus_server]\nlisten = 127.0.0.1:0
        plant.emergency_stop = input 0 u16 na 0""", link_address=1).start()
    master, plant = station.master(), station.plant()
    assert mbpoll(station, "3", 0) == ["0"]
    for _ in range(2):
        assert not master.command(45, STOP, 1).negative
    wait_for(lambda: plant.get("plant.emergency_stop") is None, "the end of the pulse")
    assert [mbpoll(station, "3", 0) for _ in range(2)] == [["1"], ["0"]]
    assert not any(master.take(ioa=STOP, cause=ACTTERM).negative for _ in range(2))


@pytest.mark.parametrize("polled", [True, False], ids=["device", "plc"])
def test_a_register_that_stands_is_one_event(outstation, device, polled):
    relay = device()
    section = (f"[modbus1]\n{relay.place}\npoll_s = 0.05\ntimeout_s = 10" if polled
               else "[modbus_server]\nlisten = 127.0.0.1:0")
    site = WEIDEN.replace("ca = 1", "ca = 1\ntransient_ms = 10")
    station = outstation("weiden", f"""{site}{section}
        grid.protection_trip = holding 0 u16
        grid.fault_reactance = holding 1 u16
        grid.p = holding 2 u16""", link_address=1).start()
    master, plant = station.master(), station.plant()
    for turn, (trip, ohm) in enumerate([(1, 5), (1, 5), (1, 5), (0, 5), (1, 7), (1, 7)], 1):
        if polled:
            relay.set("h", 0, f"{trip} {ohm} {turn}")
        else:
            assert mbpoll(station, "4", 0, str(trip), str(ohm), str(turn)) == []
        shows(plant, **{"grid.p": turn, "grid.protection_trip": 0})
    master.interrogate()
    for address, expected in ((TRIP, [1, 1]), (REACTANCE, [5, 7])):
        events = master.take_all(ioa=address, cause=SPONTANEOUS)
        assert [found.value for found in events if found.value] == expected


def test_the_server_answers_bad_requests_and_waits_for_no_half_one(listed):
    station = listed("""[modbus_server]\nlisten = 127.0.0.1:0
        a = holding 0 u32\nlevel = holding 2 u16 na 0xFFFF\nbreaker = holding 3 u16
        Störung = coil 9""")
    address = ("127.0.0.1", server_port(station))
    idle = [socket.create_connection(address, PATIENCE) for _ in range(20)]
    station.clients += idle
    idle[-1].sendall(bytes.fromhex("0001 0000 0006 01 03"))
    with socket.create_connection(address, PATIENCE) as plc:
        for request, answer in [
                ("10 0000 0002 04 0001 0002", "10 0000 0002"),
                ("0F 0009 0001 01 01", "0F 0009 0001"),
                ("03 0000 0002", "03 04 0001 0002"), ("01 0009 0001", "01 01 01"),
                ("03 0001 0001", "83 02"), ("06 0000 0001", "86 02"), ("06 0002 0001", "86 02"),
                ("03 0003 0002", "83 02"), ("03 0000 0000", "83 03"), ("03 0000 007E", "83 03"),
                ("10 0000 0002 04 0001", "90 03"), ("05 0009 1234", "85 03"),
                ("06 0003 0007", "86 03"), ("2B 0E 01 00", "AB 01")]:
            request, answer = (bytes([0xAB, 0xCD, 0, 0, 0, len(pdu) + 1, 7]) + pdu
                               for pdu in map(bytes.fromhex, (request, answer)))
            plc.sendall(request)
            assert plc.recv(300) == answer
        plc.sendall(b"GET / HTTP/1.0\r\n")
        assert plc.recv(300) == b""
    shows(station.plant(), a=65538, Störung=1, breaker=None)
    idle[-1].sendall(bytes.fromhex("0000 0002"))
    assert idle[-1].recv(300) == bytes.fromhex("0001 0000 0007 01 03 04 0001 0002")


def test_the_server_turns_strangers_away(listed):
    station = listed("[modbus_server]\nlisten = 127.0.0.1:0\nallow = 127.0.0.2\na = holding 0 u16")
    assert "failed" in mbpoll(station, "4", 0, "1")
    station.wait_for_log("turned 127.0.0.1:.* away")
    assert station.plant().get("a") is None


def test_each_fault_of_the_map_has_its_line(tmp_path):
    lines = [("[modbus1]", "either tcp or serial"),
             ("pv1.pp = input 0 s16", "did you mean pv1.p"),
             ("pv1.p = input 0", "needs its format"),
             ("pv1.q = input 65535 f32", "beyond the last"),
             ("grid.p = input 0 s16 scale 0", "cannot be 0"),
             ("grid.q = input 0 s16 scale 1.000", "scale: "),
             ("grid.u12 = coil 0", "needs a register"),
             ("grid.u23 = input 0 u16 na -1", "from 0 to 65535"),
             ("grid.u31 = inptu 0 u16", "expected holding"),
             ("pv1.p_target = holding 0 u16", "can be -900 kW"),
             ("pv1.p_limit = input 0 u16", "needs holding or coil"),
             ("pv1.p_limit = holding 4 u32", None),
             ("pv1.p_limit = holding 5 u16", "overlaps line 17"),
             ("grid.p1 = input 0 s16", None),
             ("[modbus2]", None), ("tcp = inverter", "takes an IP address"),
             ("grid.p1 = input 0 s16", "mapped in line 19 already"),
             ("pv1.q_target = holding 0 u16", "can be -297 kvar"),
             ("pv1.cos_phi_set = holding 1 u16 scale 0.001", "can be -1,"),
             ("pv1.p_reduction = input 9 s16", "a constant in line 27 already"),
             ("[constant_inputs]", None), ("pv1.p_reduction = 0", None),
             ("[modbus_server]", "maps no signal"), ("listen = *:502", "name the peers")]
    (tmp_path / "site.ini").write_text(EWE + "\n".join(line for line, _ in lines))
    result = run(tmp_path, "fernwirk-ewe", "--config", "site.ini", "--check")
    expected = [(number, cause) for number, (_, cause) in enumerate(lines, 6) if cause]
    assert result.returncode == 2 and len(result.stderr.splitlines()) == len(expected)
    for line, (number, cause) in zip(result.stderr.splitlines(), expected):
        assert line.startswith(f"site.ini:{number}: ") and cause in line


def test_the_whole_plants_target_needs_room_for_its_power_only_once(tmp_path):
    (tmp_path / "site.ini").write_text(f"{SWL}[modbus_server]\nplant.p_target = input 0 s16")
    assert run(tmp_path, "fernwirk-swl", "--config", "site.ini", "--check").returncode == 0


def test_the_check_names_the_devices_and_what_is_not_connected(tmp_path):
    site = EWE.replace("[pv1]", "grid_values = no\n[pv2]\ninstalled_kw = 50\nannex = b\n[pv1]")
    (tmp_path / "site.ini").write_text(f"""{site}[constant_inputs]\npv1.p_reduction = 0
        [modbus1]\ntcp = 127.0.0.1:1502\npv1.p = input 0 s16\npv1.p_limit = holding 0 u16
        constant = holding 1 u16 value 1
        [modbus2]\nserial = line\nunit = 5\npv2.p = input 0 s16
        [modbus_server]\npv1.p_available = holding 0 f32\npv1.q = input 0 f32""")

    def check(*more):
        lines = run(tmp_path, "fernwirk-ewe", "--config", "site.ini", "--check", *more).stdout
        return lines.split("  socket ")[1].splitlines()[1:]
    assert check() == [
        "  modbus     [modbus1] unit 1 at 127.0.0.1, port 1502; inputs: 1, outputs: 2",
        "  modbus     [modbus2] unit 5 on line, 19200 bit/s 8E1; inputs: 1, outputs: 0",
        "  modbus     [modbus_server] serves at 127.0.0.1:502; inputs: 1, outputs: 1",
        "  constant   pv1.p_reduction = 0",
        "  no source  pv2.p_reduction, pv1.q",
        "  no taker   pv2.p_target, pv1.q_target"]
    assert check("--plant", "plant")[-2:] == ["  by socket  pv2.p_reduction, pv1.q",
                                              "  to socket  pv2.p_target, pv1.q_target"]


def test_the_check_misses_a_taker_for_the_interlock(tmp_path):
    assert "no taker   plant.interlock," in run(tmp_path, "fernwirk-fairnetz", "--check").stdout


def test_the_manuals_examples_are_good(tmp_path):
    page = (Path(__file__).resolve().parents[2] / "docs" / "modbus.md").read_text()
    examples = re.findall(r"(?s)```ini\n(.*?)```", page)
    assert examples
    for example in examples:
        (tmp_path / "site.ini").write_text(EWE + example)
        result = run(tmp_path, "fernwirk-ewe", "--config", "site.ini", "--check")
        assert result.returncode == 0, result.stderr
