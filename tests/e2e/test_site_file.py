"""The site file and the options, tried on fernwirk-ewe."""

import re

import pytest

from programs import run, wait_for
from scapy_master import ioa

SITE = "[site]\nagreed_kw = 900\nconnection = mv_grid\n[pv1]\ninstalled_kw = 900\n"


def ewe(folder, *arguments, site=None):
    if site is not None:
        (folder / "site.ini").write_bytes(site if isinstance(site, bytes) else site.encode())
        arguments += ("--config", "site.ini")
    return run(folder, "fernwirk-ewe", *arguments)


def test_the_example_reads_the_same_however_it_is_saved(tmp_path):
    example = ewe(tmp_path, "--example").stdout + "# Übergabe\n"
    points = ewe(tmp_path, "--points").stdout
    assert "\npv1.p_limit,1,1966081,63,%," in points
    for form in [example, example.encode("utf-8-sig"), example.encode("cp1252"),
                 example.replace("\n", "\r\n").encode("utf-16"), example.replace("\n", "\r"),
                 example.upper(), example.replace("\n", " ; note\n\t"),
                 re.sub(r"(?m)^(\w+) = (\d+)$", r'\1 = "\2,0"', example)]:
        assert ewe(tmp_path, "--points", site=form).stdout == points


def test_all_faults_are_listed_with_their_lines(tmp_path):
    lines = [
        ("k = 3", "k belongs in [link]"),
        ("[site]", None),
        ("connection = mv", "must be mv_grid, switching_station, substation or lv_grid"),
        ("agreed_kw = 1.500", "ambiguous; write 1500"),
        ("[pv1]", None),
        ("installed_kw = 0", "from 1 to 100000 kW"),
        ("installed_kw = 5", "repeated; [pv1] has it in line 6"),
        ("p_contol = ramp", 'did you mean "p_control"?'),
        ("[pv2]", "[pv2] needs installed_kw"),
        ("[storag2]", "did you mean [storage2]?"),
        ("[link]", None),
        ("t1 = 5", 'did you mean "t1_s"?'),
        ("t2_s = 15", "less than t1_s"),  # Field case 9.
        ("listen = 127.0.0.1:70000", "0 to 65535"),
        ("allow = 127.0.0.300", "neither an IP address"),
        ("w 8", "key = value")]
    result = ewe(tmp_path, "--check", site="\n".join(line for line, _ in lines))
    expected = [(number, cause) for number, (_, cause) in enumerate(lines, 1) if cause]
    faults = result.stderr.splitlines()
    assert (result.returncode, len(faults)) == (2, len(expected)), result.stderr
    for fault, (number, cause) in zip(faults, expected):
        assert fault.startswith(f"site.ini:{number}: ") and cause in fault


def test_what_the_operator_forbids_is_refused_with_its_line(tmp_path):
    result = ewe(tmp_path, "--check", site="[site]\nconnection = mv_grid\nagreed_kw = 9\n"
                 "[pv1]\ninstalled_kw = 9\np_rate = 5\n")
    assert result.returncode == 2 and result.stderr.startswith("site.ini:6: [pv1] p_rate must be")


def test_paths_are_relative_to_the_site_file(tmp_path):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/a.ini").write_text(ewe(tmp_path, "--example").stdout + "[state]\nfile = s")
    assert re.search(r"state +etc/s\n", ewe(tmp_path, "--config", "etc/a.ini", "--check").stdout)


@pytest.mark.parametrize("device, path", [("line", "etc/line"), ("pty:line", "pty:etc/line"),
                                          ("pty:/run/line", "pty:/run/line")])
def test_a_serial_port_is_relative_to_the_site_file_too(tmp_path, device, path):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/a.ini").write_text(
        f"[site]\nclass = 2\n[pv1]\ninstalled_kw = 500\n[link]\nserial = {device}")
    checked = run(tmp_path, "fernwirk-bautzen", "--config", "etc/a.ini", "--check").stdout
    assert f"serial     {path}\n" in checked


def test_a_constant_input_is_sent_and_outlasts_the_plant(outstation):
    station = outstation("ewe", f"""{SITE}[plant]\ntimeout_s = 1
        [Constant_Inputs]\nPV1.p_reduction = 12,5\npv1.p_market_limit = 70""").start()
    plant = station.plant()
    assert plant.get("pv1.p_target") == -630
    assert "is a constant" in plant.ask("set pv1.p_reduction 3")
    plant.set("pv1.p", -100)
    wait_for(lambda: plant.get("pv1.p") is None, "the time-out")
    found = station.master().interrogate()[ioa(30, 0, 15)]
    assert found.value == pytest.approx(0.013) and not found.invalid


def test_each_wrong_constant_has_its_line(tmp_path):
    lines = [("pv1.pp = 0", "did you mean pv1.p?"), ("pv1.p_limit = 60", "is not an input"),
             ("pv1.p_limit_ack = 60", "what became of a command"),
             ("pv1.p_available = 900", "check its sign"), ("rtu.local = 2", "cannot be 2"),
             ("grid.p = 1.000", "ambiguous"), ("grid.q =", "is not a number"),
             ("grid.u1 = 6", None), ("grid.u1 = 6", "in line 16 already")]
    (tmp_path / "site.ini").write_text(
        "[site]\nvoltage_kv = 10\nhandover_bay = 2\nload = yes\nloop_in_bays = 1\n"
        "[pv1]\ninstalled_kw = 900\n[constant_inputs]\n" + "\n".join(line for line, _ in lines))
    result = run(tmp_path, "fernwirk-swl", "--config", "site.ini", "--check")
    faults = [line for line in result.stderr.splitlines() if "warning" not in line]
    expected = [(number, cause) for number, (_, cause) in enumerate(lines, 9) if cause]
    assert (result.returncode, len(faults)) == (2, len(expected)), result.stderr
    for fault, (number, cause) in zip(faults, expected):
        assert fault.startswith(f"site.ini:{number}: ") and cause in fault


@pytest.mark.parametrize("arguments, cause", [
    (["--simualte"], "did you mean --simulate?"), (["--state"], "needs FILE"),
    (["--config", "absent.ini"], "absent.ini: cannot open"),
    (["--listen", "0.0.0.0:0"], "loopback only"), (["--plant", "x" * 200], "at most")])
def test_a_wrong_call_exits_with_2(tmp_path, arguments, cause):
    result = ewe(tmp_path, "--check", *arguments)
    assert result.returncode == 2 and cause in result.stderr
