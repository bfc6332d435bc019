"""TLS in the real programs, with OpenSSL's commands and Python's ssl as the peers."""

import contextlib
import os
import re
import shutil
import signal
import socket
import ssl
import subprocess
import time
from pathlib import Path

import pytest

from certificates import PAST, Authority, OpenSsl
from programs import BIN, free_port, run, wait_for, waiting_tool
from scapy_master import PATIENCE, Closed, Master, ioa

pytestmark = pytest.mark.skipif(
    "FERN_TLS:BOOL=OFF" in (Path(os.environ["FERN_BUILD"]) / "CMakeCache.txt").read_text(),
    reason="built without TLS")

SITE = "[site]\nconnection = mv_grid\nagreed_kw = 1500\n[pv1]\ninstalled_kw = 1000\n"
OURS = "[tls]\ncertificate = rtu.pem\nkey = rtu.key\n"
TRUST = "ca = ca.pem\ncrl = ca.crl\n"
TOOL = ("--tls-cert", "centre.pem", "--tls-key", "centre.key", "--tls-ca", "ca.pem")
LIMIT = ioa(30, 0, 1)
VERSIONS = pytest.mark.parametrize("version", ["-tls1_2", "-tls1_3"])


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    ca, other = Authority(folder, "ca"), Authority(folder, "other")
    for name in ("rtu", "rtu2", "centre", "laptop", "revoked"):
        ca.issue(name)
    ca.issue("expired", "-startdate", PAST[0], "-enddate", PAST[1])
    ca.issue("weak", key=["rsa:1024"])
    other.issue("stranger", subject='a\x1b[2J\n"b')
    branch = Authority(folder, "branch", ca)
    branch.issue("twig")
    branch.act("-gencrl", "-out", "branch.crl")
    other.act("-gencrl", "-out", "other.crl")
    ca.act("-revoke", "revoked.pem")
    ca.act("-gencrl", "-out", "ca.crl")
    ca.act("-gencrl", "-out", "stale.crl", "-crl_lastupdate", PAST[0], "-crl_nextupdate", PAST[1])
    ca.act("-revoke", "laptop.pem")
    ca.act("-revoke", "branch.pem")
    ca.act("-gencrl", "-out", "later.crl")
    ca.openssl("pkey", "-in", "rtu.key", "-aes128", "-passout", "pass:word", "-out", "locked.key")
    for command, name in [("x509", "rtu.pem"), ("pkey", "rtu.key"), ("crl", "ca.crl")]:
        ca.openssl(command, "-in", name, "-outform", "DER", "-out", name + ".der")
    (folder / "cut.pem").write_bytes((folder / "ca.pem").read_bytes()[:200])
    return folder


@pytest.fixture
def secured(outstation, pki):
    """Makes an outstation with the rest of its [tls], and all the files in its folder."""
    def make(rest=TRUST, ours=OURS):
        station = outstation("ewe", SITE + ours + rest)
        shutil.copytree(pki, station.folder, dirs_exist_ok=True)
        return station
    return make


def shows(name):
    return ("-cert", f"{name}.pem", "-key", f"{name}.key") if name else ()


def s_client(station, name, *more):
    peer = OpenSsl(station.folder, "s_client", "-connect", f"127.0.0.1:{station.port}",
                   "-CAfile", "ca.pem", *shows(name), *more)
    station.clients.append(peer)
    return peer


def s_server(station, name, *more):
    """One that listens by now, and its address."""
    port = free_port()
    peer = OpenSsl(station.folder, "s_server", "-accept", f"127.0.0.1:{port}", "-Verify", 2,
                   "-CAfile", "ca.pem", *shows(name), *more)
    station.clients.append(peer)
    wait_for(lambda: f":{port:04X} 00000000:0000 0A" in Path("/proc/net/tcp").read_text(),
             "s_server to listen")
    return peer, f"127.0.0.1:{port}"


def started(connection):
    master = Master(None, over=connection)
    master.control("startdt")
    return master


def turned_away(station, name, *more):
    """Return what s_client says of it."""
    peer = s_client(station, name, *more)
    with pytest.raises((Closed, ConnectionError)):
        started(peer.socket)
    return peer.close()


def python_context(station, version, server=False):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
    context.options |= 0x100  # SSL_OP_ALLOW_CLIENT_RENEGOTIATION
    context.check_hostname = False
    context.verify_mode = ssl.CERT_REQUIRED
    context.maximum_version = {"-tls1_2": ssl.TLSVersion.TLSv1_2,
                               "-tls1_3": ssl.TLSVersion.TLSv1_3}[version]
    context.load_verify_locations(station.folder / "ca.pem")
    context.load_cert_chain(station.folder / "centre.pem", station.folder / "centre.key")
    return context


def reload(station, **files):
    """Put other files in the place of some, as in rtu_pem="rtu2.pem", and send SIGHUP."""
    for target, source in files.items():
        shutil.copy(station.folder / source, station.folder / target.replace("_", "."))
    before = station.log().count("TLS credentials")
    station.process.send_signal(signal.SIGHUP)
    wait_for(lambda: station.log().count("TLS credentials") > before, "the reload")


@VERSIONS
def test_a_master_with_a_certificate_from_the_ca_is_served(secured, version):
    station = secured().start()
    master = started(s_client(station, "centre", version).socket)
    assert master.interrogate() and not master.command(63, LIMIT, 60).negative
    station.wait_for_log(rf'connected: TLSv1.{version[-1]}, \S+GCM\S+, "CN=centre"')


@VERSIONS
def test_a_bad_certificate_is_refused_and_the_log_says_which(secured, version):
    station = secured().start()
    for name, logged, alert in [
            ("expired", '"CN=expired" has expired', "certificate expired"),
            ("revoked", '"CN=revoked" is revoked', "certificate revoked"),
            ("stranger", r'"CN=a\1B[2J\0A\"b" is unknown', "unknown ca"),
            ("weak", '"CN=weak" is refused: EE certificate key too weak', "bad certificate"),
            (None, "has shown no certificate", "alert")]:
        assert alert in turned_away(station, name, version, "-cipher", "DEFAULT:@SECLEVEL=0")
        station.wait_for_log("turned away: .*" + re.escape(logged))
    assert "connected" not in station.log()


def test_old_versions_weak_suites_and_plain_104_are_refused(secured):
    station = secured().start()
    turned_away(station, "centre", "-tls1_1", "-cipher", "DEFAULT:@SECLEVEL=0")
    station.wait_for_log("unsupported protocol")
    turned_away(station, "centre", "-tls1_2", "-cipher", "ALL:eNULL:!AESGCM:!CHACHA20:@SECLEVEL=0")
    station.wait_for_log("no shared cipher")
    with pytest.raises(Closed):
        station.master()
    station.wait_for_log("does not speak TLS")


def test_pinned_peers_need_no_ca_and_shut_out_all_others(secured):
    station = secured("peers = pins.pem")
    (station.folder / "pins.pem").write_text("".join(
        (station.folder / f"{name}.pem").read_text() for name in ("expired", "other", "centre")))
    station.start()
    for name in ("centre", "other"):
        started(s_client(station, name).socket)
    for name, logged in [("laptop", "is unknown: it is not among"), ("expired", "has expired")]:
        turned_away(station, name)
        station.wait_for_log(f'"CN={name}" {logged}')


def test_a_pinned_peer_must_pass_the_ca_too(secured):
    station = secured(TRUST + "peers = revoked.pem").start()
    for name, logged in [("centre", "is unknown"), ("revoked", "is revoked")]:
        turned_away(station, name)
        station.wait_for_log(f'"CN={name}" {logged}')


def test_an_intermediate_ca_needs_its_list_and_can_be_revoked(secured):
    station = secured().start()
    turned_away(station, "twig", "-cert_chain", "branch.pem")
    station.wait_for_log("no revocation list of its CA")
    for joined, parts in [("cas", "ca.pem branch.pem"), ("good", "ca.crl branch.crl"),
                          ("bad", "later.crl branch.crl")]:
        (station.folder / joined).write_text(
            "".join((station.folder / part).read_text() for part in parts.split()))
    reload(station, ca_pem="cas", ca_crl="good")
    master = started(s_client(station, "twig").socket)
    reload(station, ca_crl="bad")
    master.wait_until_closed()
    station.wait_for_log('"CN=branch" is revoked')


def test_a_list_that_is_out_of_date_still_revokes_and_locks_nobody_out(secured):
    station = secured("ca = ca.pem\ncrl = stale.crl").start()
    started(s_client(station, "centre").socket)
    turned_away(station, "revoked")
    station.wait_for_log(r"(?s)site.ini:10: warning: .*connected: .*out of date.*is revoked")


@VERSIONS
def test_a_reload_ends_just_the_connections_that_are_no_longer_accepted(secured, version):
    station = secured().start()
    centre, laptop = (started(s_client(station, name, version).socket)
                      for name in ("centre", "laptop"))
    reload(station, ca_crl="later.crl", rtu_pem="rtu2.pem", rtu_key="rtu2.key")
    laptop.wait_until_closed()
    station.wait_for_log('closed: .*"CN=laptop" is revoked')
    assert centre.interrogate()
    started(s_client(station, "centre", "-verify_hostname", "rtu2").socket)


def test_a_reload_of_bad_files_keeps_the_old_ones(secured):
    station = secured().start()
    master = started(s_client(station, "centre").socket)
    for files, cause in [({"rtu_pem": "rtu2.pem"}, "rtu.key: the key does not belong"),
                         ({"rtu_pem": "expired.pem", "rtu_key": "expired.key"}, "has expired"),
                         ({"ca_crl": "other.crl"}, "ca.crl: a list in it is not signed")]:
        reload(station, **files)
        station.wait_for_log("fault .*stay in force: .*" + cause)
    assert master.interrogate()
    started(s_client(station, "centre", "-verify_hostname", "rtu").socket)


def test_stalled_handshakes_hold_nobody_up_and_take_no_place(secured):
    station = secured(TRUST + "handshake_s = 255\n[link]\nconnections = 1").start()
    master = started(s_client(station, "centre").socket)
    address = ("127.0.0.1", station.port)
    slow = socket.create_connection(address, PATIENCE)
    for index in range(60):
        station.clients.append(socket.create_connection(address, PATIENCE, ("127.0.0.9", 0)))
        station.clients[-1].sendall(b"\x16\x03\x01\x02\x00\x01"[:index % 7])
    wait_for(lambda: station.log().count("gave way") == 61 - 32, "the oldest to give way")
    assert master.interrogate() and " closed" not in station.log()
    with python_context(station, "-tls1_3").wrap_socket(slow) as late:
        assert started(late).interrogate()


def test_a_handshake_has_a_time_limit(secured):
    station = secured(TRUST + "handshake_s = 0.2").start()
    station.master(start=False).wait_until_closed()
    station.wait_for_log("no TLS handshake within 0.2 s")


@VERSIONS
@pytest.mark.parametrize("dials", [False, True])
def test_keys_are_renewed_under_load_and_no_event_is_lost(secured, version, dials):
    station = secured(TRUST + "renew_s = 0.1")
    context = python_context(station, version, server=dials)
    renewals = []

    def note(connection, direction, protocol, content, message, data):
        if direction == "read" and content == 22 and message in (20, 24):  # Finished, KeyUpdate
            renewals.append(message)
    context._msg_callback = note
    if dials:
        with socket.create_server(("127.0.0.1", 0)) as listener:
            listener.settimeout(PATIENCE)
            station.dial("--connect", f"127.0.0.1:{listener.getsockname()[1]}")
            plain = listener.accept()[0]
    else:
        plain = socket.create_connection(("127.0.0.1", station.start().port), PATIENCE)
    with context.wrap_socket(plain, server_side=dials) as connection:
        master = started(connection)
        deadline = time.monotonic() + PATIENCE
        value = 0
        while len(renewals) < 6:
            assert time.monotonic() < deadline
            value = (value + 1) % 100
            assert master.command(63, LIMIT, value).value == value
            master.take(type=36, value=value)
    assert set(renewals[1:]) == {20 if version == "-tls1_2" else 24}


def test_a_peer_that_will_not_renew_is_closed(secured):
    station = secured(TRUST + "renew_s = 0.1\nhandshake_s = 2").start()
    with python_context(station, "-tls1_2").wrap_socket(
            socket.create_connection(("127.0.0.1", station.port), PATIENCE)):
        station.wait_for_log("closed: .*did not renew the keys within 2 s")


def test_a_server_that_refuses_to_renegotiate_is_dialled_again(secured):
    station = secured(TRUST + "renew_s = 0.1")
    station.dial("--connect", s_server(station, "centre", "-tls1_2", "-no_renegotiation")[1])
    station.wait_for_log("(?s)refuses to renew the keys.* connected")


def test_a_certificate_that_expires_while_connected_ends_the_connection(secured):
    station = secured("ca = brief.pem\nrenew_s = 0.1")
    ca = Authority(station.folder, "brief")
    station.start()
    ca.issue("mayfly", "-enddate", time.strftime("%Y%m%d%H%M%SZ", time.gmtime(time.time() + 4)))
    started(s_client(station, "mayfly").socket).wait_until_closed()
    station.wait_for_log('closed: .*"CN=mayfly" has expired')


@VERSIONS
def test_an_outstation_dials_out_over_tls(secured, version):
    station = secured()
    peer, address = s_server(station, "centre", version)
    station.dial("--connect", address).wait_for_log('connected: .*"CN=centre"')
    assert started(peer.socket).interrogate()


def test_an_outstation_that_dials_checks_whom_it_has_reached(secured):
    station = secured()
    station.dial("--connect", s_server(station, "revoked")[1])
    station.wait_for_log('cannot connect to .*"CN=revoked" is revoked; next attempt in 1 s')


def test_the_tool_speaks_tls_and_says_who_refused_whom(secured):
    station = secured().start()
    target = f"127.0.0.1:{station.port}"

    def poll(address, *options):
        result = run(station.folder, "fernwirk", "poll", address, "--ca", "1", *options)
        return result.returncode, result.stdout + result.stderr

    assert poll(target, *TOOL)[0] == 0
    with contextlib.closing(socket.create_server(("127.0.0.1", 0))) as mute:
        for address, options, status, text in [
                (target, [word.replace("centre", "revoked") for word in TOOL], 1,
                 'refused us with the TLS alert "certificate revoked"'),
                (s_server(station, "expired")[1], TOOL, 1, '"CN=expired" has expired'),
                (s_server(station, "revoked")[1], (*TOOL, "--tls-crl", "ca.crl"), 1, "is revoked"),
                (target, (*TOOL, "--tls-peers", "rtu2.pem"), 1, '"CN=rtu" is unknown'),
                (f"127.0.0.1:{mute.getsockname()[1]}", (*TOOL, "--timeout", "0.2"), 1,
                 "no TLS handshake within"),
                (target, (), 1, "TLS"),
                (target, TOOL[:4], 2, "--tls-ca or --tls-peers"),
                (target, (*TOOL, "--tls-crl", "absent"), 2, "absent: it cannot be read")]:
            result = poll(address, *options)
            assert result[0] == status and text in result[1], result


def test_the_tool_waits_for_the_right_outstation_to_dial_in(secured):
    station = secured()
    options = ("--ca", "1", "--timeout", "20", *TOOL)
    with waiting_tool(station.folder, "poll", *options) as (tool, port):
        station.port = port
        turned_away(station, "stranger")
        station.dial("--connect", f"127.0.0.1:{port}")
        output, errors = tool.communicate(timeout=PATIENCE)
    assert tool.returncode == 0 and output and "is unknown" in errors


def check(station):
    return run(station.folder, station.program, "--config", "site.ini", "--check")


def test_der_files_are_read_and_the_port_is_19998(secured):
    result = check(secured("ca = ca.pem\ncrl = ca.crl.der",
                           "[tls]\ncertificate = rtu.pem.der\nkey = rtu.key.der\n"))
    assert (result.returncode, result.stderr) == (0, "") and "127.0.0.1:19998" in result.stdout


@pytest.mark.parametrize("lines, fault", [
    ("", "6: [tls] needs certificate"),
    ("certificate = rtu.pem", "6: [tls] needs ca or peers"),
    ("certificate = rtu.pem|ca = ca.pem", "7: rtu.pem: it holds no private key"),
    ("certificate = absent|ca = ca.pem", "7: absent: it cannot be read"),
    ("certificate = .|ca = ca.pem", "7: .: it is not a regular file"),
    ("certificate = weak.pem|key = weak.key|ca = ca.pem", "7: weak.pem: the certificate cannot"),
    ("certificate = rtu.pem|key = locked.key|ca = ca.pem", "8: locked.key: the key has a password"),
    ("certificate = rtu.pem|key = rtu.key|ca = cut.pem", "9: cut.pem: it is damaged"),
    ("certificate = rtu.pem|key = rtu.key|ca = ca.crl", "9: ca.crl: it holds no certificate"),
    ("certificate = rtu.pem|peers = ca.pem|crl = ca.crl", "9: ca.crl: a revocation list needs"),
])
def test_check_names_the_line_of_a_bad_file(secured, lines, fault):
    result = check(secured(lines.replace("|", "\n"), "[tls]\n"))
    assert result.returncode == 2 and "site.ini:" + fault in result.stderr


def test_the_manual_s_recipe_makes_a_working_site(outstation):
    page = (Path(__file__).parents[2] / "docs" / "tls.md").read_text()
    recipe, section, poll = re.findall(r"(?s)```(?:sh|ini)\n(.*?)```", page)
    station = outstation("ewe", SITE + section)
    subprocess.run(["sh", "-ec", recipe], cwd=station.folder, check=True)
    words = poll.replace("127.0.0.1", f"127.0.0.1:{station.start().port}").split()
    assert run(station.folder, *words).returncode == 0


def test_a_program_without_tls_links_no_openssl():
    assert b"libssl" in (BIN / "fernwirk-ewe").read_bytes()
    assert not re.search(b"libssl|libcrypto|SSL_new", (BIN / "example_README_1").read_bytes())
