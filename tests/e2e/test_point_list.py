"""Point lists: as people save them, wrong, read back, and served."""

import csv
import io
import json
import re
import zipfile
from pathlib import Path

import pytest

from programs import run
from scapy_master import ACTCON, SPONTANEOUS, ioa

HEADER = ["name", "ca", "ioa", "type", "unit", "scale", "min", "max", "threshold", "feedback"]
ROWS = [["Schalter Übergabe", "300", "65793", "31", "", "", "", "", "", ""],
        ["Wirkleistung, gesamt", "300", "131073", "36", "kW", "1000", "-1500.5", "0", "2.5", ""],
        ['Temperatur "außen"', "300", "131074", "35", "°C", "0.1", "", "", "", ""],
        ["Befehl Übergabe", "300", "196609", "46", "", "", "", "", "", "Schalter Übergabe"],
        ["Sollwert", "300", "1966081", "50", "%", "", "0", "100", "", "Sollwert zurück"],
        ["Sollwert zurück", "300", "1966082", "36", "%", "", "", "", "", ""]]
TYPE_NAMES = {"31": "M_DP_TB_1", "36": "M_ME_TF_1", "35": "M_ME_TE_1", "46": "C_DC_NA_1",
              "50": "C_SE_NC_1"}
GERMAN = ["Bezeichnung", "ASDU", "IOA", "Typkennung", "Einheit", "Skalierung", "Minimum",
          "Maximum", "Schwelle", "Rückmeldung"]
PROFILES = sorted({path.parent.name for path in Path(__file__).parents[2].glob("apps/*/example.ini")
                   } - {"outstation"})
FIVE = "name,ca,ioa,type,unit\n"


def saved(rows=ROWS, header=HEADER, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows([header, *rows])
    return text.getvalue()


def changed(columns, change, rows=ROWS):
    return [[change(cell) if i in columns else cell for i, cell in enumerate(row)] for row in rows]


def octets(cell):
    return [str(octet) for octet in int(cell).to_bytes(3, "big")]


def in_three(headings, order=1, below=()):
    rows = [[*row[:2], *octets(row[2])[::order], *row[3:]] for row in ROWS]
    return saved([*below, *rows], [*HEADER[:2], *headings, *HEADER[3:]])


CLEAN = saved()
COMMAS = changed(range(5, 9), lambda cell: cell.replace(".", ","))
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "cp1252": CLEAN.encode("cp1252"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16 without bom": CLEAN.encode("utf-16-le"),
    "umlauts in two parts": CLEAN.replace("Ü", "U\u0308").replace("ü", "u\u0308"),
    "crlf": saved(lineterminator="\r\n"),
    "cr": saved(lineterminator="\r"),
    "no last line ending": CLEAN[:-1],
    "semicolons": saved(delimiter=";"),
    "tabs": saved(delimiter="\t"),
    "all quoted": saved(quoting=csv.QUOTE_ALL),
    "line break in a cell": saved(changed([0], lambda cell: cell.replace(" ", "\n"))),
    "blanks": saved(changed(range(10), lambda cell: f" {cell}\u00a0")),
    "decimal commas": saved(COMMAS, delimiter=";"),
    "quoted decimal commas": saved(COMMAS),
    "titles": 'sep=,\nDatenpunktliste,,\n\nName,Musterwerk\n"Typ, Adresse"\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "headings between": saved([["Meldungen"], *ROWS[:3], HEADER, *ROWS[3:], ["Stand: Mai"]]),
    "unknown columns": saved([["7", *row, "a; b"] for row in ROWS], ["Nr.", *HEADER, "Notiz"]),
    "other order": saved([row[::-1] for row in ROWS], HEADER[::-1]),
    "capitals": saved(header=[cell.upper() for cell in HEADER]),
    "german": saved(header=GERMAN),
    "german, short": saved(header=["Name", "ASDU-Adresse", "Adresse (dez.)", "TK", *GERMAN[4:]]),
    "german excel": saved(COMMAS, GERMAN, delimiter=";", lineterminator="\r\n").encode("cp1252"),
    "type names": saved(changed([3], TYPE_NAMES.get)),
    "type names, small": saved(changed([3], lambda cell: TYPE_NAMES[cell].lower())),
    "types with both": saved(changed([3], lambda cell: f"TK {cell} ({TYPE_NAMES[cell]})")),
    "whole numbers as floats": saved(changed([1, 2, 3], lambda cell: cell + ".0")),
    "dotted": saved(changed([2], lambda cell: ".".join(octets(cell)))),
    "hexadecimal": saved(changed([2], lambda cell: hex(int(cell)))),
    "three columns": in_three(["IOA high", "IOA mittel", "IOA low"]),
    "three columns, low first": in_three(["ioa_low", "ioa_middle", "ioa_high"], -1),
    "two header rows": in_three(["IOA", "", ""], -1, [["", "", "Low", "Mid", "High"]]),
    "ca in two columns": saved([[row[0], "44", "1", *row[2:]] for row in ROWS],
                               ["name", "ASDU low", "ASDU high", *HEADER[2:]]),
    "range": saved([[*row[:6], row[6] and f"{row[6]} … {row[7]} {row[4]}", *row[8:]]
                    for row in ROWS], [*HEADER[:6], "Wertebereich", *HEADER[8:]]),
    "feedback by address": CLEAN.replace(",Sollwert zurück\n", ",30.0.2\n"),
    "system rows": CLEAN + "Generalabfrage,300,0,100\n",
}


def listed(folder, content, site="", option="--points"):
    (folder / "list.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "site.ini").write_text(site)
    return run(folder, "fernwirk-outstation", "--list", "list.csv", "--config", "site.ini", option)


def points(folder, content, site=""):
    result = listed(folder, content, site)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def refusal(folder, content, site=""):
    result = listed(folder, content, site)
    assert (result.returncode, result.stdout) == (2, "")
    return result.stderr


def table(printed):
    return list(csv.DictReader(io.StringIO(printed)))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return points(tmp_path_factory.mktemp("clean"), CLEAN)


def test_the_clean_list_is_read_as_written(clean):
    for row, read in zip(ROWS, table(clean), strict=True):
        assert all(read[column] == cell for column, cell in zip(HEADER, row) if cell)
    assert [(row["stored"], row["initial"], row["feedback_kind"]) for row in table(clean)[3:5]] == [
        ("no", "", "return"), ("yes", "", "echo")]


@pytest.mark.parametrize("form", FORMS)
def test_a_list_reads_the_same_however_it_is_saved(tmp_path, clean, form):
    assert FORMS[form] != CLEAN
    assert points(tmp_path, FORMS[form]) == clean


@pytest.mark.parametrize("headings", [["IOA1", "IOA2", "IOA3"], ["IOA", "", ""], ["IOA"] * 3])
def test_the_order_of_three_columns_is_never_guessed(tmp_path, clean, headings):
    assert "list.csv:1: the IOA is in 3 columns" in refusal(tmp_path, in_three(headings))
    assert "address_order = high_first or low_first" in refusal(tmp_path, in_three(headings))
    assert points(tmp_path, in_three(headings), "[list]\naddress_order = high_first") == clean
    assert points(tmp_path, in_three(headings, -1), "[list]\naddress_order = low_first") == clean


@pytest.mark.parametrize("row, key, column, readings", [
    ("p;1;1;13;1.000", "decimal_mark", "scale", {"point": "1", "comma": "1000"}),
    ("p;1;1;13;2,500", "decimal_mark", "scale", {"point": "2500", "comma": "2.5"}),
    ("p;1;1.100.200;13;", "address_style", "ioa", {"dotted": "91336", "number": "1100200"})])
def test_a_number_that_reads_two_ways_names_its_setting(tmp_path, row, key, column, readings):
    content = "name;ca;ioa;type;scale\n" + row
    message = refusal(tmp_path, content)
    assert message.startswith("list.csv:2: ") and key in message
    for word, value in readings.items():
        assert table(points(tmp_path, content, f"[list]\n{key} = {word}"))[0][column] == value


def test_the_site_file_can_name_the_list_its_address_and_columns_to_pass_over(tmp_path):
    content = "name,ioa,type,Gruppe,Notiz\np,1,13,Messwerte,x\n"
    assert "set ca in [site]" in refusal(tmp_path, content)
    assert "ignore_columns" in refusal(tmp_path, content, "[site]\nca = 7")
    (tmp_path / "site.ini").write_text("[site]\nca=7\n[list]\nfile=list.csv\nignore_columns=gruppe")
    checked = run("/", "fernwirk-outstation", "--config", tmp_path / "site.ini", "--check").stdout
    assert "CA 7, 1 points" in checked and "not read   Gruppe, Notiz" in checked


def test_all_faults_are_listed_with_their_lines(tmp_path):
    rows = [("a,1,1,13", None), ('"two\nlines",1,2,13', None),
            ("b,1,1,36", 'ioa is used twice: see "a" in line 2'),
            ("a,1,3,13", 'name is used twice: see "a" in line 2'),
            ("c,1,4,99", 'type "99" is unknown'), ("d,1,5,13,0", 'scale "0" is impossible'),
            ("e,1,6,1,10", 'scale "10" is impossible'), ("f,1,7,13,1e-60", "scale is impossible"),
            ("g,0,8,13", "from 1 to 65534"), ("h,1,16777216,13", "from 1 to 16777215"),
            ("i,1,01.02.2003,13", "date"), ("j,1,,13", "ioa is missing"),
            ("k,1,9", "type is missing"), (",1,10,13", "name is required"),
            ("l,1,11,50,,nowhere", 'feedback "nowhere"'), ("m,1,12,48,,a", "cannot echo"),
            ("n,1,13,13,0,5,", 'scale "0"'), ("o,1,14,13,1,,5", "7 cells"),
            ("p;1;15;13", "not separated"), ("\x1b[2J,1,16,13", '"\\x1B[2J" has a control'),
            ("q" * 201 + ",1,17,13", "200 octets"), ('"r,1,18,13', "quote"),
            ('"s",1,19,120', "neither a point nor a command")]
    content = "name,ca,ioa,type,scale,feedback\n" + "\n".join(row for row, _ in rows)
    messages = refusal(tmp_path, content).splitlines()
    for line, (message, (_, cause)) in enumerate(zip(messages, rows[2:], strict=True), 5):
        assert message.startswith(f"list.csv:{line}: ") and cause in message


def test_a_list_has_15_different_cycles_and_each_further_one_is_named(outstation):
    station = outstation("outstation")
    content = "name,ca,ioa,type,cycle_s\n" + "".join(
        f"p{n},1,{n},13,{cycle}\n" for n, cycle in enumerate([*range(1, 16), 7, 0], 1))
    cause = "cycle_s is one too many: a station has 15 different cycles at most"
    assert refusal(station.folder, content + "a,1,50,13,60\nb,1,51,13,15\nc,1,52,13,90") == (
        f"list.csv:19: {cause}\nlist.csv:21: {cause}\n")
    (station.folder / "list.csv").write_text(content)
    station.start("--list", "list.csv")


def test_what_is_no_list_is_told_so(tmp_path):
    workbook = io.BytesIO()
    with zipfile.ZipFile(workbook, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    assert 'Save As, and the type "CSV' in refusal(tmp_path, workbook.getvalue())
    assert "no header" in refusal(tmp_path, "")
    assert "no point" in refusal(tmp_path, FIVE)
    assert 'no column "type"' in refusal(tmp_path, "name,ca,ioa\na,1,1\n")
    assert "are both" in refusal(tmp_path, "name,ca,ioa,type,type\na,1,1,1,3\n")
    mixed = CLEAN.encode() + "Zähler,300,9,37".encode("cp1252")
    assert "list.csv:8: this line is not valid UTF-8" in refusal(tmp_path, mixed)
    assert "a sign goes before" in refusal(tmp_path, CLEAN.replace("-1500.5", "1500.5-"))
    assert "64 KB" in refusal(tmp_path, FIVE + "a" * 70000)
    assert "--list FILE" in run(tmp_path, "fernwirk-outstation", "--check").stderr
    assert "fernwirk-outstation" in run(tmp_path, "fernwirk-ewe", "--list", "list.csv").stderr


def test_a_list_beyond_the_limits_is_refused(tmp_path):
    assert refusal(tmp_path, FIVE + "a,1,1,1\n" * 1000001) == (
        "list.csv:1000002: a list holds 1,000,000 points at most\n")
    with (tmp_path / "list.csv").open("wb") as huge:
        huge.truncate(257 << 20)
    assert "larger than" in run(tmp_path, "fernwirk-outstation", "--list", "list.csv").stderr


@pytest.mark.parametrize("profile", PROFILES)
def test_a_profiles_points_read_back(tmp_path, profile):
    printed = run(tmp_path, f"fernwirk-{profile}", "--points").stdout
    assert len(table(printed)) > 3 and points(tmp_path, printed) == printed


def test_formulas_stay_text_and_every_column_reads_back(tmp_path):
    names = ["=1+1", "+49", "-x", "@SUM(A1)", "''=quoted", "'tis"]
    content = saved([[name, 1, 1 + i, 13, "-"] for i, name in enumerate(names)], HEADER[:5])
    printed = points(tmp_path, content)
    assert [row["name"] for row in table(printed)] == [
        "'=1+1", "'+49", "'-x", "'@SUM(A1)", "''=quoted", "'tis"]
    printed += ("m,1,7,36,A,0.0.7,0.3333333333333333,-1.1250,16777216,0.1,60,5,,'=l,1 16,,,,,13,2,"
                "queued transient,,\n"
                "s,1,8,49,A,0.0.8,-2,-8,8,,,,m,,,optional,yes,4,plain,,,either_type,,\n"
                "c,1,9,45,,0.0.9,1,,,,,,,,,yes,no,,,,,pulsed urgent,300,\n"
                "f,1,10,48,,0.0.10,0.05,,,,,,,,,no,yes,1,,,,,,from_unity\n")
    assert points(tmp_path, printed) == printed


def test_a_single_command_cannot_await_a_position_that_means_its_opposite(tmp_path):
    content = ("name,ca,ioa,type,min,max,options,feedback,feedback_kind\n"
               "stopped,300,1,31,0,1,as_position,,\nstop,300,2,45,,,,stopped,return")
    assert "must be a double command" in refusal(tmp_path, content)


def test_a_stop_can_be_sent_as_the_position_of_its_breaker(outstation, tmp_path):
    header = "name,ca,ioa,type,min,max,options\n"
    assert "only for a double point" in refusal(tmp_path, header + "a,300,1,30,0,1,as_position")
    content = header + "stopped,300,1,31,0,1,as_position"
    assert table(points(tmp_path, content))[0]["options"] == "as_position"
    station = serving(outstation, content).start()
    master, plant = station.master(), station.plant()
    for stopped, position in ((0, 2), (1, 1)):
        plant.set("stopped", stopped)
        assert master.take(ioa=1, cause=SPONTANEOUS).value == position


def test_the_manuals_list_is_accepted(tmp_path):
    page = (Path(__file__).parents[2] / "docs/point-lists.md").read_text(encoding="utf-8")
    assert len(table(points(tmp_path, page.split("```csv\n")[1].split("```")[0]))) == 5


def serving(outstation, content=CLEAN):
    station = outstation("outstation", ca=300)
    (station.folder / "list.csv").write_text(content, encoding="utf-8")
    station.arguments += ["--list", "list.csv"]
    return station


def test_names_with_umlauts_and_spaces_work_on_the_socket_and_in_the_tool(outstation):
    station = serving(outstation).start()
    plant, master = station.plant(), station.master()
    plant.set("Wirkleistung, gesamt", -750)
    plant.set('Temperatur "außen"', "21.5 @1768478400000")
    plant.set('"Schalter Übergabe"', 1)
    assert plant.ask("get  Schalter U\u0308bergabe") == "Schalter Übergabe 1"
    image = master.interrogate()
    assert [image[address].value for address in (65793, 131073, 131074)] == [1, -0.75, 215]

    def tool(*words):
        return run(station.folder, "fernwirk", *words).stdout
    assert json.loads(tool("plant", "plant", "get", "Sollwert zurück", "--json")) == {
        "name": "Sollwert zurück", "value": 0, "valid": False}
    target = f"127.0.0.1:{station.port}"
    assert "Wirkleistung, gesamt" in tool("poll", target, "--list", "list.csv")
    tool("send", target, "Sollwert", "30", "--list", "list.csv")
    assert plant.ask("get Sollwert") == "Sollwert 30"


@pytest.mark.parametrize("percent", [0, 60])
def test_a_set_point_is_invalid_until_it_is_sent_and_then_survives_a_kill(outstation, percent):
    station = serving(outstation).start()
    master = station.master()
    assert station.plant().get("Sollwert") is None
    assert master.interrogate()[ioa(30, 0, 2)].invalid
    assert " fault " not in station.log()
    assert master.command(50, ioa(30, 0, 1), 101).negative
    confirmation = master.command(50, ioa(30, 0, 1), percent)
    assert (confirmation.cause, confirmation.negative) == (ACTCON, False)
    assert master.take(ioa=ioa(30, 0, 2), cause=SPONTANEOUS).value == percent
    station.kill()
    assert station.start().plant().get("Sollwert") == percent
    echo = station.master().interrogate()[ioa(30, 0, 2)]
    assert (echo.value, echo.invalid) == (percent, False)


def test_a_list_is_served_over_101(outstation):
    station = serving(outstation)
    station.arguments[:2] = ["--serial", "pty:line"]
    station.spawn()
    station.wait_for_log("serving 101")
    station.plant().set("Wirkleistung, gesamt", -750)
    polled = run(station.folder, "fernwirk", "poll", "./line", "--list", "list.csv").stdout
    assert re.search("Wirkleistung, gesamt.* -750 kW", polled)


def test_any_list_can_be_simulated(outstation):
    more = ("Stufe,300,1,32\nStufen,300,2,47,,,,,,Stufe\nU,300,3,34,kV\nZähler,300,4,37,kWh\n"
            "Trenner,300,5,31\nTrennen,300,6,45,,,,,,Trenner\n")
    station = serving(outstation, CLEAN + more).start("--simulate")
    plant, master = station.plant(), station.master()
    image = master.interrogate()
    assert [address for address, found in image.items() if found.quality] == [ioa(30, 0, 2)]
    assert image[131073].value == pytest.approx(-0.5, rel=0.03)
    master.command(46, 196609, 1)
    assert plant.ask("get Schalter Übergabe") == "Schalter Übergabe 1"
    master.command(45, 6, 0)
    assert plant.get("Trenner") == 1
    for step in "221":
        run(station.folder, "fernwirk", "send", f"127.0.0.1:{station.port}", "Stufen", step,
            "--list", "list.csv")
    assert plant.get("Stufe") == 1
    master.take(lambda found: found.value != image[3].value, ioa=3, cause=SPONTANEOUS)
    assert plant.get("Zähler") >= 1
