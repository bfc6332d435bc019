"""Events through outages and kills, and the procedures, in the real programs."""

import json

import pytest

from programs import run
from scapy_master import SPONTANEOUS

LIST = """name,ca,ioa,type,unit,select,feedback,cycle
switch,1,1,31,,,,
power,1,2,36,kW,,,
rtu.events_lost,1,3,30,,,,
energy,1,4,37,kWh,,,
close,1,5,46,,yes,switch,
level,1,6,11,,,,1
"""
SWITCH, POWER, LOST, LEVEL = 1, 2, 3, 6
JOURNAL = "[queues]\njournal = yes\n"


@pytest.fixture
def listed(outstation):
    def make(site=None):
        station = outstation("outstation", site)
        (station.folder / "list.csv").write_text(LIST)
        station.arguments += ["--list", "list.csv"]
        return station
    return make


def pile_up(plant):
    for state in (2, 1, 2):
        plant.set("switch", state)
    for first in range(1, 20001, 100):
        plant.send("\n".join(f"set power {n}" for n in range(first, first + 100)))
        assert [plant.line() for _ in range(100)] == ["ok"] * 100


def switch_events(master):
    master.interrogate()  # Whatever was waiting comes before its end.
    return [found.value for found in master.take_all(ioa=SWITCH, cause=SPONTANEOUS)]


def tool(station, command, *arguments):
    result = run(station.folder, "fernwirk", command, f"127.0.0.1:{station.port}", "--json",
                 *arguments)
    return result.returncode, [json.loads(line) for line in result.stdout.splitlines()]


def test_three_switch_events_outlast_20000_measurements(listed):
    station = listed().start()
    pile_up(station.plant())
    master = station.master()
    master.take(type=70)
    master.interrogate()
    events = [(found.ioa, found.value) for found in master.take_all(cause=SPONTANEOUS)]
    assert events == [(SWITCH, 2), (SWITCH, 1), (SWITCH, 2), (POWER, 20000)]


@pytest.mark.parametrize("site, survivors", [(JOURNAL, [2, 1, 2]), (None, [])])
def test_with_the_journal_they_survive_a_kill(listed, site, survivors):
    station = listed(site).start()
    pile_up(station.plant())
    station.kill()
    master = station.start().master()
    assert switch_events(master) == survivors
    master.control("testfr")  # The acknowledgements have been taken.
    station.kill()
    assert switch_events(station.start().master()) == []


def test_a_file_that_is_no_journal_is_left_alone_and_the_outstation_runs(listed):
    station = listed(JOURNAL)
    foreign = station.folder / "state.journal"
    foreign.write_text("Somebody's notes, which must not be overwritten.\n")
    station.start().wait_for_log("events are not journalled.*is not a journal")
    station.plant().set("switch", 1)
    assert switch_events(station.master()) == [1]
    assert foreign.read_text().startswith("Somebody's notes")


def test_a_smaller_queue_keeps_the_newest_journalled_events(listed):
    station = listed(JOURNAL).start()
    plant = station.plant()
    for n in range(200):
        plant.set("switch", n % 4)
    station.kill()
    (station.folder / "site.ini").write_text(JOURNAL + "status_events = 3\n")
    master = station.start().master()
    assert switch_events(master) == [1, 2, 3]


def test_loss_is_logged_and_raises_its_point(listed):
    station = listed("[queues]\nstatus_events = 4\n").start()
    plant = station.plant()
    for n in range(7):
        plant.set("switch", n % 4)
    station.wait_for_log("unacknowledged events were dropped")
    master = station.master()
    assert [master.take(ioa=LOST, cause=SPONTANEOUS).value for _ in range(2)] == [1, 0]


def test_a_selected_command_ends_with_its_return_information(listed):
    station = listed().start("--simulate")
    order = ["--type", "46", "--ioa", "5", "--value", "1"]
    assert tool(station, "send", *order)[0] == 1
    status, lines = tool(station, "send", "--select", *order)
    assert status == 0
    assert [(line["type"], line["cot"]) for line in lines if line["ioa"] in (SWITCH, 5)][-4:] == \
        [(46, 7), (46, 7), (31, 11), (46, 10)]


def test_reading_cycles_and_counters(listed):
    station = listed("[counters]\nmode = A\nperiod_s = 1\n").start()
    plant = station.plant()
    plant.set("level", 7)
    plant.set("energy", 16777217)
    master = station.master()
    master.take(ioa=LEVEL, cause=1, value=7)
    master.take(type=37, cause=SPONTANEOUS, value=16777217)
    status, lines = tool(station, "read", "--ioa", "6")
    assert status == 0 and [(line["cot"], line["value"]) for line in lines][-1] == (5, 7)
    status, lines = tool(station, "counters")
    assert status == 0 and [(line["type"], line["value"]) for line in lines] == [(37, 16777217)]
