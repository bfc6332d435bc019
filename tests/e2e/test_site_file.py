"""The site file and the options, tried on fernwirk-ewe."""

import re

import pytest

from programs import run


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


def test_each_commented_key_of_the_example_is_valid(tmp_path):
    site = re.sub(r"(?m)^#(?=[\w\[])(?!socket_group)", "", ewe(tmp_path, "--example").stdout)
    result = ewe(tmp_path, "--check", site=site)
    assert result.returncode == 0 and "/run/fernwirk/plant.sock" in result.stdout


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


@pytest.mark.parametrize("arguments, cause", [
    (["--simualte"], "did you mean --simulate?"), (["--state"], "needs FILE"),
    (["--config", "absent.ini"], "absent.ini: cannot open"),
    (["--listen", "0.0.0.0:0"], "loopback only"), (["--plant", "x" * 200], "at most")])
def test_a_wrong_call_exits_with_2(tmp_path, arguments, cause):
    result = ewe(tmp_path, "--check", *arguments)
    assert result.returncode == 2 and cause in result.stderr
