"""fernwirk decode on hex as people paste it, and what it says of each kind of object."""

import os
import random
import struct

import pytest

from decoding import INTERROGATION, STARTDT, Decoded, decode_octets, i_frame, point, points
from programs import run

# It ends in "123", so that the text column of a dump can look like hex.
SAMPLE = STARTDT + i_frame("08 01 03 00 01 00 05 00 00 01 00 00 00 00 31 32 33")
PLAIN = SAMPLE.hex(" ")
FORMS = {
    "spaces": PLAIN,
    "stream": SAMPLE.hex().upper(),
    "colons": SAMPLE.hex(":"),
    "dashes": SAMPLE.hex("-"),
    "words": SAMPLE.hex(" ", -2).replace(" ", "\n"),
    "wrapped": SAMPLE.hex("\n", -5),
    "suffix": " ".join(f"{octet:02X}h" for octet in SAMPLE),
    "array": "{" + ", ".join(map(hex, SAMPLE)) + "}; // a comment",
    "escapes": '"' + "".join(f"\\x{octet:02x}" for octet in SAMPLE) + '"',
    "comments": f"# start\n\n{PLAIN[:17]} # and then\n\t{PLAIN[18:]}\n\n",
    "no-break": PLAIN.replace(" ", "\u00a0"),
    "xxd": "00000000: 6804 0700 0000 6815 0000 0000 0801 0300  h.....h.........\n"
           "00000010: 0100 0500 0001 0000 0000 3132 33         ..........123\n",
    "xxd -c 13": "00000000: 6804 0700 0000 6815 0000 0000 08  h.....h......\n"
                 "0000000d: 0103 0001 0005 0000 0100 0000 00  .............\n"
                 "0000001a: 3132 33                           123\n",
    "hexdump": "00000000  68 04 07 00 00 00 68 15  00 00 00 00 08 01 03 00  |h.....h.........|\n"
               "00000010  01 00 05 00 00 01 00 00  00 00 31 32 33           |..........123|\n"
               "0000001d\n",
    "od": "000000 68 04 07 00 00 00 68 15 00 00 00 00 08 01 03 00  >h.....h.........<\n"
          "000010 01 00 05 00 00 01 00 00 00 00 31 32 33           >..........123<\n00001d\n",
    "wireshark": "0000   68 04 07 00 00 00 68 15 00 00 00 00 08 01 03 00   h·····h·········\n"
                 "0010   01 00 05 00 00 01 00 00 00 00 31 32 33            ··········123\n",
    "offsets": "0000   68 04 07 00 00 00 68 15 00 00 00 00 08 01 03 00\n"
               "0010   01 00 05 00 00 01 00 00 00 00 31 32 33\n",
    "follow": "00000000  68 04 07 00 00 00                                  h.....\n"
              "    00000000  68 15 00 00 00 00 08 01  03 00 01 00 05 00 00 01   h....... ........\n"
              "    00000010  00 00 00 00 31 32 33                               ....123\n",
}


def assert_sample(found):
    assert found.each("frame") == ["STARTDT act", "I"]
    assert (found.ioas, found.each("value"), found.each("short_time")) == ([5], [1], ["51:12.849"])


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_read_from_a_file_and_as_an_operand(tmp_path, form):
    assert_sample(decode_octets(tmp_path, FORMS[form].encode()))
    assert_sample(Decoded(tmp_path, FORMS[form]))


def test_octets_may_be_separate_operands(tmp_path):
    assert_sample(Decoded(tmp_path, *PLAIN.split()))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_each_encoding_is_read(tmp_path, encoding, ending):
    text = ("\n" + FORMS["wireshark"]).replace("\n", ending)
    found = decode_octets(tmp_path, text.encode(encoding))
    assert_sample(found)
    assert found.each("line") == [2, 2]


@pytest.mark.parametrize("lead, form", [("", "{:02x}"), (" ", "{:02x}"), ("", "{:02x} "),
                                        ("", "{:#x}, "), ("", "\\x{:02x}"), ("", "{:#04x}")])
def test_line_of_any_length_is_read(tmp_path, lead, form):
    text = lead + "".join(map(form.format, points(*range(600))))
    assert decode_octets(tmp_path, text.encode()).ioas == list(range(600))


def test_star_of_hexdump_repeats_a_line(tmp_path):
    line = f"00000000  {INTERROGATION.hex(' ')}  |h.....d.........|"
    assert Decoded(tmp_path, f"{line}\n*\n00000030\n").each("type") == [100] * 3


def test_bare_asdus_and_frames_may_be_mixed(tmp_path):
    text = f"{point(1)[6:].hex()}\n68 01 06 00 01 00 00 00 00 AA 55\n{INTERROGATION.hex()}\n"
    assert Decoded(tmp_path, "-", input=text).each("type") == [13, 104, 100]


def test_grouped_octets_are_not_taken_for_an_offset(tmp_path):
    assert Decoded(tmp_path, "0101 03 00 0100 050000 01").ioas == [5]


def test_frames_are_not_taken_for_an_ipv6_packet(tmp_path):
    octets = i_frame("06 01 03 00 01 00 05 00 00 01 00 00 00 00") + points(1, 2, 3, 4)[:-1]
    octets = octets[:52] + b"\x50" + octets[53:]  # Where TCP has the size of its header.
    assert Decoded(tmp_path, octets.hex(), status=1).ioas[:2] == [5, 1]


def test_field_sizes_can_be_set(tmp_path):
    (line,) = Decoded(tmp_path, "01 01 03 07 34 12 01", "--cot-size=1", "--ca-size=1",
                      "--ioa-size=2").lines
    assert (line["ca"], line["ioa"], line["value"]) == (7, 0x1234, 1)


def test_whole_packet_as_wireshark_copies_it(tmp_path):
    (line,) = Decoded(tmp_path, """
        0000   68 00 00 00 00 02 02 00 00 00 00 01 08 00 45 00   h.............E.
        0010   00 2e 00 01 00 00 40 06 00 00 c0 00 02 01 c0 00   ......@.........
        0020   02 02 c3 50 09 64 00 00 00 00 00 00 00 00 50 18   ...P.d........P.
        0030   20 00 00 00 00 00 68 04 43 00 00 00                .....h.C...""").lines
    assert (line["frame"], line["to"]) == ("TESTFR act", "192.0.2.2:2404")


@pytest.mark.parametrize("text, cause", [
    ("68 O4", "line 2, column 4: 'O4' is not hex"),
    ("68 0 4", "line 2, column 4: '0' has an odd number of hex digits"),
    ("68 \x1b[2J", "line 2, column 4: '\\x7F[2J' is not hex"),
    ("0000   68 04\n0010   07 00", "line 3, column 1: '0010' is not the offset that comes next")])
def test_bad_text_is_placed_after_all_that_could_be_read(tmp_path, text, cause):
    found = Decoded(tmp_path, "-", input=f"{point(1).hex()}\n{text}", status=2)
    assert found.ioas == [1] and cause.lower() in found.stderr.lower()


@pytest.mark.parametrize("words, cause", [
    (["gone.pcap"], "gone.pcap: No such file"), (["."], "Is a directory"),
    (["a.pcap", "b.pcap"], "only one file"), (["68", "--port", "0"], "--port takes")])
def test_wrong_call_is_explained(tmp_path, words, cause):
    assert cause in Decoded(tmp_path, *words, status=2).stderr


@pytest.mark.parametrize("text, cause", [
    ("69 04 07 00 00 00", "octet 1: a frame starts with 68, not 69"),
    ("68 03 07 00 00", "octet 2: the length is 3, but must be 4 to 253"),
    ("68 FE 00 00 00 00", "octet 2: the length is 254"),
    ("68 05 07 00 00 00 00", "that of an S- or U-frame is 4"),
    ("68 04 00 00 00 00", "leaves an I-frame no ASDU"),
    ("68 04 0F 00 00 00", "no frame has the control field 0F"),
    ("68 40 00 00 00 00 64 01", "the frame ends after 28 of its 66 octets"),
    (i_frame("64 01 06").hex(), "ends within its header, after 3 of 6 octets"),
    (i_frame("16 01 03 00 01 00 00").hex(), "type 22 is reserved"),
    (i_frame("64 02 06 00 01 00 00 00 00 14").hex(), "C_IC_NA_1 cannot have 2 objects"),
    (i_frame("0D 02 03 00 01 00 01 00 00 00").hex(),
     "has 10 octets, but type 13 with 2 objects takes 22"),
    (i_frame("01 82 03 00 01 00 FF FF FF 00 00").hex(), "runs past the highest address")])
def test_malformed_frame_is_explained_and_the_next_is_read(tmp_path, text, cause):
    found = Decoded(tmp_path, f"{point(1).hex()}\n{text}\n{point(2).hex()}", status=1)
    assert found.ioas == [1, 2]
    assert len(found.errors) == 1 and cause in found.errors[0]
    assert f"line 2: {found.errors[0]}" in found.stderr


def test_malformed_asdu_and_empty_input_fail(tmp_path):
    assert "takes 10" in Decoded(tmp_path, "64 01 06 00 01 00 00 00 00", status=1).stderr
    assert "no frame in it" in Decoded(tmp_path, "-", input="", status=1).stderr


def test_floats_read_back_bit_for_bit(tmp_path):
    chance = random.Random(1)
    finite = [chance.getrandbits(32) & ~(1 << 23) for _ in range(500)]
    patterns = [0, 1, 1 << 31, 0x7F7FFFFF, *finite]
    text = "\n".join("0D 01 03 00 01 00 01 00 00" + struct.pack("<IB", bits, 0).hex()
                     for bits in [*patterns, 0x7FC00001, 0x7F800000, 0xFF800000])
    values = Decoded(tmp_path, "-", input=text).each("value")
    assert [struct.pack("<f", v) for v in values[:-3]] == [struct.pack("<I", p) for p in patterns]
    assert values[-3:] == ["NaN", "Infinity", "-Infinity"]


TAG = "D5 DD 22 8C 6F 07 1A"
WHEN = "2026-07-15 12:34:56.789 (summer time)"


@pytest.mark.parametrize("type_id, elements, words, keys", [
    (1, "F1", "on  invalid, not topical, substituted, blocked",
     dict(value=1, quality=["IV", "NT", "SB", "BL"])),
    (4, "03 D5 DD A2", "indeterminate  --:34:56.789 (clock invalid)",
     dict(value=3, short_time="34:56.789", short_time_flags=["IV"])),
    (5, "C0 01", "-64  moving  overflow", dict(value=-64, quality=["OV"])),
    (7, "01 00 00 80 00", "0x80000001", dict(value=0x80000001)),
    (9, "00 C0 00", "-0.5 (-16384/32768)", dict(value=-16384)),
    (13, "00 80 BB 44 00", "1500", dict(value=1500)),
    (15, "FE FF FF FF A4", "-2  sequence 4, carry  invalid", dict(value=-2, quality=["IV"])),
    (36, f"C3 F5 48 40 00 {TAG}", f"3.14  {WHEN}",
     dict(time="2026-07-15T12:34:56.789", time_flags=["SU"])),
    (38, f"0A 14 00 {TAG}", f"on  elapsed 20 ms  elapsed time invalid  {WHEN}",
     dict(value=2, quality=[], elapsed_ms=20, elapsed_invalid=True)),
    (46, "87", "illegal state 3  select, short pulse", dict(value=3, select=True, qualifier=1)),
    (47, "02", "higher  execute", dict(value=2, select=False)),
    (70, "82", "remote reset, parameters changed", dict(qualifier=0x82)),
    (100, "17", "group 3", dict(qualifier=23)),
    (101, "45", "all counters, freeze", dict(qualifier=0x45)),
    (103, "00 00 00 00 01 01 6D", "2009-01-01 00:00:00.000", dict(time="2009-01-01T00:00:00.000")),
    (103, "00 00 00 00 1E 02 1A", "2026-02-30 00:00:00.000 (no such time)",
     dict(time="2026-02-30T00:00:00.000", time_flags=["malformed"])),
    (111, "05 00 41", "5  threshold, changed locally", dict(value=5)),
    (122, "02 00 01 26", "file 2, section 1, call section, checksum failed",
     dict(file=2, section=1, qualifier=0x26)),
    (125, "02 00 01 02 AB CD", "file 2, section 1, 2 octets", dict(length=2, data="abcd")),
    (127, f"02 00 00 00 00 00 01 01 1A {TAG}", f"file 2  from 2026-01-01 00:00:00.000 until {WHEN}",
     dict(time="2026-01-01T00:00:00.000", until="2026-07-15T12:34:56.789"))])
def test_object_is_put_in_words_and_keys(tmp_path, type_id, elements, words, keys):
    asdu = f"{type_id:02x} 01 03 00 01 00 01 00 1E {elements}"
    (line,) = Decoded(tmp_path, asdu).lines
    assert {key: line[key] for key in keys} == keys
    shown = run(tmp_path, "fernwirk", "decode", asdu).stdout
    assert shown.splitlines()[-1] == f"    IOA 1966081 (30.0.1)  {words}"


def test_each_object_of_a_sequence_has_its_own_time(tmp_path):
    found = Decoded(tmp_path, f"1E 82 03 00 01 00 05 00 00 01 {TAG} 00 00 00 00 00 01 01 1A")
    assert found.ioas == [5, 6]
    assert found.each("time") == ["2026-07-15T12:34:56.789", "2026-01-01T00:00:00.000"]


def test_header_and_private_type_are_shown_without_colour(tmp_path):
    frames = "68 0C 04 00 06 00 C8 01 F0 09 02 01 AB CD 68 04 01 00 FE FF"
    assert run(tmp_path, "fernwirk", "decode", frames).stdout.splitlines() == [
        "line 1  I N(S)=2 N(R)=3",
        "  type (200) private; private cause 48, negative, test; CA 258; originator 9",
        "    AB CD",
        "line 1  S N(R)=32767"]
    assert Decoded(tmp_path, frames).each("data") == ["abcd"]


def test_terminal_gets_colour(tmp_path):
    ours, theirs = os.openpty()
    with open(ours, "rb", buffering=0) as screen, open(theirs, "wb") as terminal:
        run(tmp_path, "fernwirk", "decode", STARTDT.hex(), stdout=terminal)
        assert b"\x1b[1mSTARTDT act\x1b[0m" in screen.read(200)


def test_profile_gives_names_and_units(tmp_path):
    (tmp_path / "site.ini").write_text(
        "[site]\nconnection = mv_grid\nagreed_kw = 1500\n[pv1]\ninstalled_kw = 1000\n")
    words = ["--profile", "ewe", "--config", "site.ini",
             "32 01 06 00 01 00 01 00 1E 00 00 70 42 00\n"
             "0D 02 03 00 01 00 0D 00 0A 00 00 40 BF 00 FF 00 0A 00 00 40 BF 00"]
    assert run(tmp_path, "fernwirk", "decode", *words).stdout.splitlines()[2::3] == [
        "    IOA 1966081 (30.0.1)  pv1.p_limit  60 %  execute",
        "    IOA 655373 (10.0.13)  grid.p  -0.75 = -750 kW"]
    assert [[line.get(key) for key in ("name", "value", "plant_value", "unit")]
            for line in Decoded(tmp_path, *words).lines] == [
        ["pv1.p_limit", 60, 60, "%"], ["grid.p", -0.75, -750, "kW"], [None, -0.75, None, None]]
    assert "ewe" in Decoded(tmp_path, "--profile", "ewf", STARTDT.hex(), status=2).stderr
