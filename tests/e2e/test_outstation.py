"""What every outstation does about its state, links, clock and log; tried on fernwirk-ewe."""

import os
import re
import resource
import signal
import subprocess
import time
from datetime import datetime, timezone
from pathlib import Path

import pytest

from programs import run, wait_for
from scapy_master import Closed, ioa

SITE = "[site]\nconnection = mv_grid\nagreed_kw = 1000\n[pv1]\ninstalled_kw = 1000\n"
P_LIMIT, P_LIMIT_ACK, PV1_P = ioa(30, 0, 1), ioa(30, 0, 4), ioa(30, 0, 12)


def limit(station, percent):
    return not station.master().command(63, P_LIMIT, percent).negative


def limit_in_force(station):
    feedback = station.master().interrogate()[P_LIMIT_ACK]
    value = None if feedback.invalid else feedback.value
    assert station.plant().get("pv1.p_limit") == value
    return value


def test_a_limit_survives_a_kill(outstation):
    station = outstation("ewe").start()
    assert limit(station, 60)
    station.kill()
    assert limit_in_force(station.start()) == 60
    assert station.plant().get("pv1.p_target") == -600
    station.stop(signal.SIGINT)
    assert not station.plant_path.exists()


@pytest.mark.parametrize("find", [bytes.index, bytes.rindex])
def test_a_damaged_slot_falls_back_to_the_other(outstation, find):
    station = outstation("ewe").start()
    assert limit(station, 30) and limit(station, 60)
    station.kill()
    octets = station.state.read_bytes()
    at = find(octets, bytes.fromhex("00007042"))  # 60.0, which becomes 100.0.
    station.state.write_bytes(octets[:at] + bytes.fromhex("0000C842") + octets[at + 4:])
    assert limit_in_force(station.start()) == 60
    assert "one slot" in station.log()


@pytest.mark.parametrize("damage", [b"", b"rubbish" * 3000], ids=["empty", "rubbish"])
def test_a_lost_limit_stays_invalid_until_it_is_sent(outstation, damage):
    station = outstation("ewe")
    station.state.write_bytes(damage)
    assert limit_in_force(station.start()) is None
    assert (station.folder / station.wait_for_log(r"fault .* kept as (\S+)")[1]
            ).read_bytes() == damage
    station.kill()
    assert limit_in_force(station.start()) is None
    assert "fault state: pv1.p_limit is lost" in station.log()
    assert limit(station, 30)
    station.kill()
    assert limit_in_force(station.start()) == 30
    assert station.plant().get("pv2.p_limit") is None


def start_with_log_pipe(station):
    station.spawn(stderr=subprocess.PIPE)
    line = next(line for line in station.process.stderr if b"listening" in line)
    station.port = int(re.search(rb":(\d+) for", line)[1])
    return station.process.stderr


def test_a_set_point_that_cannot_be_stored_is_refused_and_logged(outstation):
    station = outstation("ewe")
    log = start_with_log_pipe(station)
    assert limit(station, 60)
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    assert not limit(station, 30)
    assert limit_in_force(station) == 60
    station.kill()
    assert b"fault state: cannot write state: File too large" in log.read()
    assert limit_in_force(station.start()) == 60


def test_a_second_instance_is_refused(outstation):
    station = outstation("ewe").start()
    second = run(station.folder, station.program, *station.arguments)
    assert second.returncode == 1 and "another outstation" in second.stderr
    assert limit(station, 60) and limit_in_force(station) == 60


def test_the_default_state_file_is_announced(outstation):
    station = outstation("ewe")
    station.arguments = ["--listen", "127.0.0.1:0"]
    path = station.start().wait_for_log(r"kept in (\S+) \(the default")[1]
    assert Path(path) == station.folder / ".local/state/fernwirk/ewe-trial.state"
    assert limit(station, 60) and Path(path).exists()


def test_a_broken_frame_closes_that_link_only(outstation):
    station = outstation("ewe").start()
    good, bad = station.master(), station.master()
    bad.socket.sendall(b"\x69\x04\x43\x00\x00\x00")
    bad.wait_until_closed()
    station.wait_for_log(r"warning link: 127.0.0.1:\d+ closed: .+")
    assert good.interrogate()


def test_a_new_connection_never_waits_for_dead_ones(outstation):
    station = outstation("ewe", SITE + "[link]\nconnections = 1\nt1_s = 255").start()
    for _ in range(5):
        station.master()
    assert limit(station, 60)


def test_a_silent_peer_is_closed_with_the_timer_named(outstation):
    """Field cases 8 and 9."""
    station = outstation("ewe", SITE + "[link]\nt1_s = 0,3\nt3_s = 0.2").start()
    station.master(start=False).wait_until_closed()
    station.wait_for_log("closed: .*t1")


def test_peers_are_allowed_and_grouped_as_the_site_says(outstation):
    station = outstation("ewe", SITE + "[link]\nallow = 127.0.0.2/31\n[master1]\n"
                         "addresses = 127.0.0.2, 127.0.0.3\nredundant = yes").start()
    with pytest.raises((Closed, ConnectionError)):
        station.master()
    first = station.master(source="127.0.0.2")
    assert station.master(source="127.0.0.3").interrogate()
    first.wait_until_closed()
    station.wait_for_log("127.0.0.1:.* turned away")


@pytest.mark.parametrize("trusted", [False, True])
def test_time_tags_follow_the_host_and_then_the_master(outstation, trusted):
    station = outstation("ewe", SITE + f"[clock]\ntime_zone = UTC\ntrust_host = {trusted}").start()
    master, plant = station.master(), station.plant()
    plant.set("pv1.p", -100)
    event = master.take(ioa=PV1_P, invalid=False)
    assert event.time_invalid != trusted
    assert abs(event.time.replace(tzinfo=timezone.utc).timestamp() - time.time()) < 60
    moment = datetime(2031, 5, 4, 3, 2, 1)
    assert not master.command(103, 0, when=moment).negative
    plant.set("pv1.p", -200)
    event = master.take(ioa=PV1_P)
    assert not event.time_invalid and 0 <= (event.time - moment).total_seconds() < 60


def test_a_closed_log_stops_nothing(outstation):
    station = outstation("ewe")
    start_with_log_pipe(station).close()
    assert limit(station, 60) and limit_in_force(station) == 60


def test_a_blocked_log_stops_nothing_and_owns_up(outstation):
    station = outstation("ewe")
    log = start_with_log_pipe(station)
    filler = os.open(f"/proc/self/fd/{log.fileno()}", os.O_WRONLY | os.O_NONBLOCK)
    with pytest.raises(BlockingIOError):
        while True:
            os.write(filler, b"\n" * 4096)
    os.close(filler)
    assert limit(station, 60) and limit_in_force(station) == 60
    os.read(log.fileno(), 1 << 20)
    assert limit(station, 30)
    station.stop()
    assert b"command: 1 lines were left out" in log.read()


def test_a_flood_in_the_log_is_limited_and_hides_no_command(outstation):
    station = outstation("ewe").start()
    plant = station.plant()
    plant.send("nonsense\n" * 999 + "ping")
    plant.wait_for_line("ok")
    assert limit(station, 60)
    station.wait_for_log(r"plant: \d+ lines were left out")
    assert station.log().count("nonsense") < 300 and "pv1.p_limit = 60 %" in station.log()


def test_an_idle_outstation_has_one_thread_that_sleeps(outstation):
    station = outstation("ewe", SITE + "[link]\nt3_s = 3600").start("--simulate")
    station.master().interrogate()
    station.plant().ask("watch")

    def activity():
        status = Path(f"/proc/{station.process.pid}/status").read_text()
        assert re.search(r"Threads:\s+1\n", status)
        return re.findall(r"ctxt_switches:\s+(\d+)", status), re.search(r"State:\s+(.)", status)[1]

    def sleeps_through():
        before = activity()
        time.sleep(1.5)
        return before[1] == "S" and activity() == before
    wait_for(sleeps_through, "a sleep without wake-ups")


def preloaded(station, source):
    """The environment that loads this C code into the program."""
    library = station.folder / "preloaded.so"
    subprocess.run(["cc", "-w", "-shared", "-fPIC", "-x", "c", "-", "-o", library],
                   input=source, text=True, check=True)
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0"}


STEPPING_CLOCK = """
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
int clock_gettime(clockid_t clock, struct timespec *now)
{
    const int result = syscall(SYS_clock_gettime, clock, now);
    if (clock == CLOCK_REALTIME && access("stepped", F_OK) == 0)
        now->tv_sec += 3600;
    return result;
}
"""


def test_time_tags_follow_a_step_of_the_system_clock_and_links_do_not(outstation):
    """Field case 10. Only the program's view of the clock is changed."""
    station = outstation("ewe", SITE + "[clock]\ntime_zone = utc")
    station.start(env=preloaded(station, STEPPING_CLOCK))
    master, plant = station.master(), station.plant()
    master.command(103, 0, when=datetime(2031, 5, 4))
    (station.folder / "stepped").touch()
    master.control("testfr")
    station.wait_for_log("the system clock has stepped")
    plant.set("pv1.p", -100)
    event = master.take(ioa=PV1_P, invalid=False)
    assert event.time_invalid
    assert abs(event.time.replace(tzinfo=timezone.utc).timestamp() - time.time() - 3600) < 60


COUNTER = """
#include <stddef.h>
#include <unistd.h>
int __sanitizer_install_malloc_and_free_hooks(void *, void *) __attribute__((weak));
static void ignore(void *memory) {}
/* ASan calls this at each allocation, those of the C library too. */
static void note(void *memory, size_t size) { write(1, "!", 1); }
__attribute__((constructor)) static void install(void)
{
    if (__sanitizer_install_malloc_and_free_hooks)
        __sanitizer_install_malloc_and_free_hooks(note, ignore);
}
"""


@pytest.mark.parametrize("more", [[], ["--simulate"]])
def test_nothing_is_allocated_after_start_up(outstation, more):
    station = outstation("ewe")
    marks = station.folder / "marks"
    with marks.open("wb") as out:
        station.start(*more, stdout=out, env=preloaded(station, COUNTER))
    at_start = marks.stat().st_size
    if at_start == 0:
        pytest.skip("needs a build with ASan")
    assert limit(station, 60) and not limit(station, 1e30) and limit_in_force(station) == 60
    master, plant = station.master(), station.plant()
    master.command(103, 0)
    master.socket.sendall(b"rubbish")
    master.wait_until_closed()
    plant.send("watch\nset pv1.p -1e30\nset pv1.pp 1\n" + "x" * 9000 + "\nget pv2.p_limit_ack")
    plant.wait_for_line("pv2.p_limit_ack 100")
    assert marks.stat().st_size == at_start
