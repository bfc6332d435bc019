"""Least privilege and daily operation, on the real programs."""

import contextlib
import ctypes
import fcntl
import grp
import json
import os
import pwd
import re
import resource
import shutil
import signal
import socket
import stat
import struct
import subprocess
import tty
from pathlib import Path

import pytest

import ft12_master
from programs import BIN, Plant, run
from scapy_master import PATIENCE, SPONTANEOUS, Closed, ioa

SITE = "[site]\nconnection = mv_grid\nagreed_kw = 1000\n"
PV1, PV2 = "[pv1]\ninstalled_kw = 1000\n", "[pv2]\ninstalled_kw = 400\n"
P_LIMIT = ioa(30, 0, 1)
NOBODY = pwd.getpwnam("nobody")
CAP_SYS_TIME = 1 << 25


def status_of(pid):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return {key: value.split() for key, _, value in (line.partition(":") for line in lines)}


def capabilities(pid):
    return {key: int(value[0], 16) for key, value in status_of(pid).items() if key[:3] == "Cap"}


as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")


def limit(station, percent):
    return not station.master().command(63, P_LIMIT, percent).negative


def start_as_nobody(station, *more):
    # LeakSanitizer needs ptrace, which a process that has changed its user is denied.
    station.start("--user", "nobody", *more, env={"ASAN_OPTIONS": "detect_leaks=0"},
                  extra_groups=[4])
    station.wait_for_log("running as nobody")
    return station


@contextlib.contextmanager
def acting_as(uid, gid):
    os.setegid(gid)
    os.seteuid(uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)


@as_root
@pytest.mark.parametrize("owner", [0, NOBODY.pw_uid], ids=["root's folder", "its own folder"])
def test_after_user_nothing_is_left_and_a_set_point_is_stored(outstation, owner):
    station = outstation("ewe")
    os.chown(station.folder, owner, 0)
    pid = start_as_nobody(station, "--trace", "trace").process.pid
    for thread in os.listdir(f"/proc/{pid}/task"):
        status = status_of(thread)
        assert status["Uid"] == [str(NOBODY.pw_uid)] * 4
        assert status["Gid"] == [str(NOBODY.pw_gid)] * 4
        assert set(map(int, status["Groups"])) == set(os.getgrouplist("nobody", NOBODY.pw_gid))
        assert status["NoNewPrivs"] == ["1"]
        assert set(capabilities(thread).values()) == {0}
    assert [(station.folder / name).stat().st_uid for name in ("state", "trace", "plant")] == [
        owner, owner, NOBODY.pw_uid]
    assert limit(station, 60)
    station.kill()
    assert start_as_nobody(station).plant().get("pv1.p_limit") == 60
    assert " fault " not in station.log()


@as_root
def test_the_clock_may_be_set_only_if_the_site_says_so(outstation):
    """No master connects here: a synchronisation would set this machine's clock."""
    if not capabilities("self")["CapPrm"] & CAP_SYS_TIME:
        pytest.skip("we lack CAP_SYS_TIME ourselves")
    station = start_as_nobody(outstation("ewe", SITE + PV1 + "[clock]\nset_system = yes"))
    assert capabilities(station.process.pid) == {
        "CapInh": 0, "CapAmb": 0, "CapPrm": CAP_SYS_TIME, "CapEff": CAP_SYS_TIME,
        "CapBnd": CAP_SYS_TIME}


@as_root
def test_a_link_in_the_users_folder_is_not_followed_as_root(outstation, tmp_path):
    station = outstation("ewe")
    precious = tmp_path / "precious"
    precious.write_text("root's own")
    os.chown(station.folder, NOBODY.pw_uid, 0)
    station.state.symlink_to(precious)
    result = run(station.folder, station.program, *station.arguments, "--user", "nobody")
    assert result.returncode == 1 and "Permission denied" in result.stderr
    assert precious.read_text() == "root's own"


@as_root
def test_serial_port_journal_and_trace_go_on_after_user(outstation):
    def plug_in():
        near, far = os.openpty()
        os.fchown(far, 0, 54321)  # As udev gives a port to dialout, which nobody is not in.
        os.fchmod(far, 0o660)
        (station.folder / "new").symlink_to(os.ttyname(far))
        (station.folder / "new").rename(station.folder / "port")
        tty.setraw(far)
        os.close(far)
        master = ft12_master.Master(None, address_size=1, fd=near)
        station.clients.append(master)
        return master

    station = outstation("outstation", "[queues]\njournal = yes\n[list]\nfile = list")
    station.folder.chmod(0o755)
    (station.folder / "list").write_text("name,ca,ioa,type\nlimit,1,1,50\nalarm,1,2,30\n")
    station.arguments[:2] = ["--serial", "port", "--trace", "trace"]
    first = plug_in()
    station.spawn("--user", "nobody", env={"ASAN_OPTIONS": "detect_leaks=0"})
    station.wait_for_log("running as nobody")
    master = plug_in()
    first.close()
    station.wait_for_log("port is open again")
    master.control("startdt")
    assert not master.command(50, 1, 60).negative
    plant = station.plant()
    plant.set("alarm", 1)
    assert plant.ask("ping") == "ok"  # A round later, the event is in the journal.
    station.kill()
    as_101 = ["-dtcp.port==2404,iec60870_101", "-oiec60870_101.cot_len:2 octet",
              "-oiec60870_101.asdu_addr_len:2 octet", "-oiec60870_101.asdu_ioa_len:3 octet"]
    assert "60" in tshark(station.folder / "trace", "iec60870_asdu.float", more=as_101)
    plug_in()
    station.spawn()
    station.wait_for_log("(?s)1 are restored.*limit = 60 is restored.*serving 101")


def test_user_may_be_oneself_but_must_exist(outstation):
    station = outstation("ewe")
    result = run(station.folder, station.program, *station.arguments, "--user", "no-such-user")
    assert result.returncode == 2 and "no such account" in result.stderr
    station.start("--user", pwd.getpwuid(os.geteuid()).pw_name).wait_for_log("running as")
    assert status_of(station.process.pid)["NoNewPrivs"] == ["1"]
    assert capabilities(station.process.pid)["CapPrm"] == 0
    assert limit(station, 60)


@contextlib.contextmanager
def network_of_its_own():
    libc, new_network = ctypes.CDLL(None), 0x40000000
    with open("/proc/thread-self/ns/net") as before:
        if libc.unshare(new_network) != 0:
            pytest.skip("needs a network namespace")
        try:
            with socket.socket() as any_socket:  # SIOCSIFFLAGS with IFF_UP
                fcntl.ioctl(any_socket, 0x8914, struct.pack("16sH22x", b"lo", 1))
            yield
        finally:
            assert libc.setns(before.fileno(), new_network) == 0


def test_off_loopback_only_the_operators_gateway_is_allowed_by_default(outstation):
    with network_of_its_own():
        guarded = outstation("ewe", SITE + PV1)
        opened = outstation("ewe", SITE + PV1 + "[link]\nallow = any")
        for station in guarded, opened:
            station.arguments[1] = "0.0.0.0:0"
            station.start()
        assert "for 10.0.0.1 only" in guarded.log()
        with pytest.raises((Closed, ConnectionError)):
            guarded.master()
        guarded.wait_for_log("127.0.0.1:.* turned away")
        assert limit(opened, 60)


def test_the_service_manager_hears_of_readiness_life_and_the_end(outstation):
    station = outstation("ewe", SITE + PV1)
    station.arguments = ["--config", "site.ini", "--listen", "127.0.0.1:0"]
    folder = station.folder
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(folder / "notify"))
        manager.settimeout(PATIENCE)
        station.log_path.touch()
        log = station.log_path.stat()
        station.spawn(env={"NOTIFY_SOCKET": folder / "notify", "WATCHDOG_USEC": "300000",
                           "STATE_DIRECTORY": folder, "RUNTIME_DIRECTORY": folder,
                           "JOURNAL_STREAM": f"{log.st_dev}:{log.st_ino}"})
        assert manager.recv(100) == b"READY=1"
        assert re.search(r"^<6>\S+ info link: listening", station.log(), re.MULTILINE)
        assert (folder / "ewe.state").is_file() and (folder / "ewe.sock").is_socket()
        assert [manager.recv(100) for _ in range(3)] == [b"WATCHDOG=1"] * 3
        station.process.send_signal(signal.SIGTERM)
        while manager.recv(100) != b"STOPPING=1":
            pass


def test_a_hangup_does_not_end_an_outstation_without_tls(outstation):
    station = outstation("ewe").start(
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    station.process.send_signal(signal.SIGHUP)
    assert limit(station, 60)


def test_the_unit_starts_again_a_site_that_was_refused_for_want_of_a_name_service():
    unit = (Path(__file__).parents[2] / "packaging/fernwirk@.service.in").read_text()
    assert re.findall(r"(?m)^(?:Restart|StartLimit).*", unit) == [
        "StartLimitIntervalSec=0", "Restart=always", "RestartSec=2"]


def test_systemd_accepts_the_installed_unit(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    prefix = tmp_path / "a prefix"
    subprocess.run(["cmake", "--install", BIN.parent, "--prefix", prefix, "--component",
                    "programs"], check=True, stdout=subprocess.DEVNULL)
    assert (prefix / "bin/fernwirk").is_file()
    for profile in "ewe", "outstation":
        unit = shutil.copy(prefix / "lib/systemd/system/fernwirk@.service",
                           tmp_path / f"fernwirk@{profile}.service")
        result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
        assert result.returncode == 0 and "fernwirk" not in result.stdout + result.stderr, result
    subprocess.run(["systemd-analyze", "security", "--offline=true", "--threshold=25", unit],
                   check=True, stdout=subprocess.DEVNULL)


def facts(station):
    return json.loads(run(station.folder, "fernwirk", "plant", "plant", "status", "--json").stdout)


def test_status_tells_of_link_clock_plant_and_state(outstation):
    station = outstation("ewe", SITE + PV1 + "[plant]\ntimeout_s = 1")
    station.state.write_bytes(b"rubbish")
    station.start().plant().set("pv1.p", -10)
    station.wait_for_log("no set or ping")
    before = facts(station)
    assert before.items() >= {"link": "down", "started": 0, "clock": "invalid", "plant": "silent",
                              "state": "lost", "events_lost": 0, "profile": "ewe"}.items()
    assert before["events_waiting"] > 0
    station.stop()
    station.state.unlink()
    station.start("--simulate").master().command(103, 0)
    assert station.plant().ask("status").startswith(
        "link=up started=1 clock=valid plant=simulated state=ok ")


def test_an_override_is_logged_echoed_and_stored_until_the_next_order(outstation):
    station = outstation("ewe").start()
    master, plant = station.master(), station.plant()
    assert run(station.folder, "fernwirk", "plant", "plant", "override", "pv1.p_limit",
               "30").stdout == "ok\n"
    station.wait_for_log(rf"pv1.p_limit = 30 % .* local override by uid {os.geteuid()}, .*accepted")
    master.take(value=30, cause=SPONTANEOUS)
    for request, cause in [("pv1.p_limit 101", "cannot be 101"), ("pv1.p 5", "not a set-point"),
                           ("pv1.p_limit invalid", "a number"), ("pv1.p_limit", "NAME VALUE")]:
        assert cause in plant.ask("override " + request)
    station.kill()
    assert station.start().plant().get("pv1.p_limit") == 30
    assert limit(station, 60) and station.plant().get("pv1.p_limit") == 60


@as_root
def test_the_socket_is_closed_to_strangers_and_its_group_cannot_override(outstation):
    group = grp.getgrgid(NOBODY.pw_gid).gr_name
    station = outstation("ewe", SITE + PV1 + f"[plant]\nsocket_group = {group}").start()
    station.folder.chmod(0o755)
    with acting_as(12345, 12345), socket.socket(socket.AF_UNIX) as stranger:
        with pytest.raises(PermissionError):
            stranger.connect(str(station.plant_path))
    with acting_as(NOBODY.pw_uid, NOBODY.pw_gid):
        station.clients.append(member := Plant(station.plant_path))
    member.set("pv1.p", -10)
    assert "only root" in member.ask("override pv1.p_limit 0")
    assert member.get("pv1.p_limit") == 100


def test_a_second_instance_touches_nothing_of_the_first(outstation):
    station = outstation("ewe").start("--trace", "trace")
    assert limit(station, 60)
    second = run(station.folder, station.program, *station.arguments, "--trace", "trace")
    assert second.returncode == 1 and "another outstation is running" in second.stderr
    assert station.plant().get("pv1.p_limit") == 60
    assert (station.folder / "trace.old").stat().st_size == 0


def tshark(path, *fields, where="iec60870_asdu", more=()):
    return subprocess.run(
        ["tshark", "-n", "-r", path, *more, "-o", "ip.check_checksum:TRUE", "-o",
         "tcp.check_checksum:TRUE", "-Y", where, "-T", "fields", *(f"-e{name}" for name in fields)],
        check=True, capture_output=True, text=True).stdout.splitlines()


def decoded(station, name):
    result = run(station.folder, "fernwirk", "decode", name, "--profile", "ewe")
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.mark.parametrize("host", ["127.0.0.1", "[::1]"])
def test_the_trace_is_read_by_tshark_and_decode(outstation, host):
    if host == "[::1]" and "lo" not in Path("/proc/net/if_inet6").read_text():
        pytest.skip("needs IPv6")
    station = outstation("ewe")
    station.arguments[1] = host + ":0"
    station.start("--trace", "trace")
    for percent in "60", "30":
        assert run(station.folder, "fernwirk", "send", f"{host}:{station.port}", "pv1.p_limit",
                   percent, "--profile", "ewe").returncode == 0
    station.kill()
    trace = station.folder / "trace"
    assert stat.S_IMODE(trace.stat().st_mode) & 0o007 == 0
    assert tshark(trace, "tcp.stream", "iec60870_asdu.causetx", "iec60870_asdu.float",
                  where="iec60870_asdu.typeid == 63 && ((tcp.dstport == 2404 && "
                  "iec60870_asdu.causetx == 6) || (tcp.srcport == 2404 && iec60870_asdu.causetx "
                  "== 7))") == ["0\t6\t60", "0\t7\t60", "1\t6\t30", "1\t7\t30"]
    assert tshark(trace, "frame.number", where="tcp.analysis.flags || _ws.malformed || "
                  "tcp.checksum.status != 1 || ip.checksum.status != 1") == []
    assert "pv1.p_limit" in decoded(station, "trace")
    before = trace.read_bytes()
    assert station.start("--trace", "trace") and Path(f"{trace}.old").read_bytes() == before


def test_the_trace_is_off_by_default_bounded_and_never_in_the_way(outstation):
    station = outstation("ewe").start()
    assert limit(station, 60)
    station.stop()
    assert {path.name for path in station.folder.iterdir()} == {"state", "log"}
    result = run(station.folder, station.program, *station.arguments, "--trace", "state")
    assert result.returncode == 1 and "not a trace of ours" in result.stderr

    station = outstation("ewe", SITE + PV1 + "[trace]\nfile = trace\nlimit_kb = 40").start()
    master = station.master()
    for _ in range(500):
        master.control("testfr")
    sizes = [(station.folder / name).stat().st_size for name in ("trace", "trace.old")]
    assert sizes[0] <= 20480 and 20000 < sizes[1] <= 20480
    assert "TESTFR" in decoded(station, "trace.old")
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (9001, resource.RLIM_INFINITY))
    for _ in range(500):
        master.control("testfr")
    station.wait_for_log("the trace trace lacks frames")
    resource.prlimit(station.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert not master.command(63, P_LIMIT, 60).negative
    assert tshark(station.folder / "trace", "iec60870_asdu.float", where="iec60870_asdu.typeid==63")


def after_edit(station, text, *names, file="site.ini"):
    station.kill()
    (station.folder / file).write_text(text)
    plant = station.start().plant()
    return [plant.get(name) for name in names]


def test_a_limit_follows_a_change_of_the_common_address(outstation):
    station = outstation("ewe", SITE + PV1 + PV2).start()
    assert limit(station, 60)
    assert after_edit(station, SITE + "ca = 7\n" + PV1 + PV2, "pv1.p_limit", "pv2.p_limit") == [
        60, 100]
    assert "warning state: pv1.p_limit has a new address" in station.log()
    station.ca = 7
    assert limit(station, 30)
    assert after_edit(station, SITE + PV1 + PV2, "pv1.p_limit", "pv1.p_target") == [30, -300]


def test_a_limit_waits_for_a_resource_that_was_removed(outstation):
    station = outstation("ewe", SITE + PV1 + PV2).start()
    assert limit(station, 0)
    assert after_edit(station, SITE + PV2, "pv2.p_limit") == [100]
    assert "warning state: the stored set-point 0 (CA 1, IOA 30.0.1) is not in" in station.log()
    assert station.plant().ask("override pv2.p_limit 30") == "ok"
    assert after_edit(station, SITE + "ca = 2\n" + PV1 + PV2, "pv1.p_limit", "pv2.p_limit") == [
        0, 30]


def test_set_points_of_a_list_keep_to_their_names_or_else_to_their_addresses(outstation):
    def edited(rows, *names):
        return after_edit(station, "name,ca,ioa,type,scale,initial\n" + rows, *names, file="list")

    station = outstation("outstation")
    station.arguments += ["--list", "list"]
    (station.folder / "list").write_text("name,ca,ioa,type\na,1,1,50\nb,1,2,50\n")
    plant = station.start().plant()
    assert [plant.ask("override a 25"), plant.ask("override b 50")] == ["ok", "ok"]
    assert edited("a,1,2,50\nb,1,1,50\nnew,1,3,50", "a", "b", "new") == [25, 50, None]
    assert edited("a,1,1,50", "a") == [25]  # It takes the address of b, which is gone...
    assert edited("a,1,1,50\nb,1,9,50", "a", "b") == [25, 50]  # ...and comes back.
    assert edited("renamed,1,1,50\nb,1,9,48,100", "renamed", "b") == [25, 50]
    assert edited("renamed,1,1,50\nb,1,9,49,0.1", "b") == [50]
    assert edited("renamed,1,1,50\nb,1,9,48,10,5", "b") == [None]  # 50 no longer fits.
    assert "fault state: b is lost" in station.log()
