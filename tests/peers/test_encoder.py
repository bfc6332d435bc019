"""
tshark reads what our encoder wrote, for each type whose objects it takes apart; scapy reads the
others. A case is what we are asked to write, and the fields that the peer must then show.
"""

import os
import subprocess
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scapy.contrib.scada.iec104 import iec104_decode
from scapy.layers.inet import IP, TCP
from scapy.utils import wrpcap

WRITER = Path(os.environ["FERN_BUILD"]) / "tests/peers/write_frame"
IV, NT, SB, BL, EI, OV = 0x80, 0x40, 0x20, 0x10, 0x08, 0x01


def ms(text):
    return round(datetime.fromisoformat(text).timestamp() * 1000)


def fields(prefix="", **values):
    return {prefix + name: value for name, value in values.items()}


def join(*parts):
    return tuple({k: v for part in parts for k, v in part[side].items()} for side in (0, 1))


def swapped(value, size):
    """Both peers read bit strings high octet first, and scapy lengths too, against the standard."""
    return int.from_bytes(value.to_bytes(size, "little"), "big")


# A Wednesday, 12:34:56.789 in German summer time.
TIME = dict(time=ms("2026-07-15T10:34:56.789+00:00"), time_flags=IV)
CP24 = TIME, fields("cp24time.", ms=56789, min=34, iv=1)
CP56 = TIME, fields("cp56time.", ms=56789, min=34, iv=1, gen=0, hour=12, su=1, day=15, dow=3,
                    month=7, year=26)
SIQ = dict(value=1, quality=IV | SB), fields("siq.", spi=1, iv=1, nt=0, sb=1, bl=0)
DIQ = dict(value=2, quality=NT | BL), fields("diq.", dpi=2, iv=0, nt=1, sb=0, bl=1)
QDS = dict(quality=NT | SB | OV), fields("qds.", iv=0, nt=1, sb=1, bl=0, ov=1)
VTI = dict(value=-37, qualifier=0x80), fields("vti.", v=-37, t=1)
BSI = dict(value=0x8002C0F1), dict(bitstring=swapped(0x8002C0F1, 4))
NVA = dict(value=-12288), dict(normval=-0.375)
SVA = dict(value=-12345), dict(scalval=-12345)
R32 = dict(value=-1234.5), dict(float=-1234.5)
BCR = (dict(value=-123456789, quality=IV, qualifier=0x20 | 19),
       fields("bcr.", count=-123456789, sq=19, cy=1, ca=0, iv=1))
SCO = dict(value=1, qualifier=2, select=1), fields("sco.", on=1, qu=2, se=1)
DCO = dict(value=2, qualifier=3), fields("dco.", on=2, qu=3, se=0)
RCO = dict(value=1, qualifier=17, select=1), fields("rco.", up=1, qu=17, se=1)
QOS = dict(qualifier=69, select=1), fields("qos.", ql=69, se=1)
QPM = dict(qualifier=0x80 | 3), fields("qpm.", kpa=3, lpc=0, pop=1)

MONITORED = [[SIQ], [DIQ], [VTI, QDS], [BSI, QDS], [NVA, QDS], [SVA, QDS], [R32, QDS], [BCR]]
COMMANDS = [[SCO], [DCO], [RCO], [NVA, QOS], [SVA, QOS], [R32, QOS], [BSI]]
TSHARK = {
    **{1 + 2 * i: join(*parts) for i, parts in enumerate(MONITORED)},
    **{2 + 2 * i: join(*parts, CP24) for i, parts in enumerate(MONITORED)},
    **{30 + i: join(*parts, CP56) for i, parts in enumerate(MONITORED)},
    **{45 + i: join(*parts) for i, parts in enumerate(COMMANDS)},
    **{58 + i: join(*parts, CP56) for i, parts in enumerate(COMMANDS)},
    21: NVA,
    70: (dict(qualifier=0x82), dict(coi_r=2, coi_i=1)),
    100: (dict(qualifier=23), dict(qoi=23)),
    101: (dict(qualifier=0x85), dict(rqt=5, frz=2)),
    103: CP56,
    105: (dict(qualifier=2), dict(qrp=2)),
    110: join(NVA, QPM), 111: join(SVA, QPM), 112: join(R32, QPM),
}

T3 = TIME, dict(sec_milli=56789, minutes=34, iv_time=1)
T7 = join(T3, ({}, dict(hours=12, su=1, day_of_month=15, weekday=3, month=7, year=26)))
QDP = dict(quality=IV | BL | EI, elapsed=4660), dict(iv=1, nt=0, sb=0, bl=1, ei=1)
SEP = join(QDP, (dict(value=2), dict(es=2, elapsed_sec_milli=4660)))
SPE = join(QDP, (dict(value=0x25), dict(gs=1, sl1=0, sl2=1, sl3=0, sie=0, srd=1,
                                        prot_act_sec_milli=4660)))
OCI = join(QDP, (dict(value=0x0B), dict(gc=1, cl1=1, cl2=0, cl3=1, prot_cmd_sec_milli=4660)))
NOF = dict(name=0x1234), dict(file_name=0x1234)
NOS = join(NOF, (dict(section=7), dict(section_name=7)))
LOF = dict(length=0x0A0B0C), dict(file_length=swapped(0x0A0B0C, 3))
SCD = {f"{'cd' if bit > 15 else 'st'}_{bit % 16 + 1}": swapped(0x8002C0F1, 4) >> bit & 1
       for bit in range(32)}
SCAPY = {
    17: join(SEP, T3), 18: join(SPE, T3), 19: join(OCI, T3),
    38: join(SEP, T7), 39: join(SPE, T7), 40: join(OCI, T7),
    20: (dict(value=0x8002C0F1, quality=SB | OV), dict(SCD, iv=0, nt=0, sb=1, bl=0, ov=1)),
    102: ({}, {}),
    104: (dict(value=0x55AA), dict(fbp=0x55AA)),
    106: (dict(elapsed=4660), dict(sec_milli=4660)),
    107: join((dict(value=0x1234), dict(tsc=0x1234)), T7),
    113: (dict(qualifier=3), dict(qpa=3)),
    120: join(NOF, LOF, (dict(qualifier=0x81), dict(fr_ack=1, fr=1))),
    121: join(NOS, LOF, (dict(qualifier=0x82), dict(section_load_state=1, sr=2))),
    122: join(NOS, (dict(qualifier=0x46), dict(errors=4, select_call=6))),
    123: join(NOS, (dict(qualifier=3, checksum=0xA5), dict(lsq=3, checksum=0xA5))),
    124: join(NOS, (dict(qualifier=0x24), dict(errors=2, ack_file_or_sec=4))),
    125: join(NOS, (dict(length=8), dict(segment_length=8, data=b"Fernwirk"))),
    126: join(NOF, LOF, T7,
              (dict(qualifier=0xA5, sequence=1), dict(fa=1, for_=0, lfd=1, status=5))),
    127: join(NOF, (dict(TIME, until=ms("2027-01-31T22:59:01.002+00:00")),
                    {**fields("start_", sec_milli=56789, iv=1, hours=12, su=1, month=7, year=26),
                     **fields("stop_", sec_milli=1002, iv=0, minutes=59, hours=23, su=0,
                              day_of_month=31, weekday=7, month=1, year=27)})),
}


def write(header, *objects):
    words = [f"{key}={value}" for key, value in header.items()]
    for given in objects:
        words += [f"{key}={value}" for key, value in given.items()] + ["add"]
    return bytes.fromhex(subprocess.check_output([WRITER, *words], text=True))


def write_one(type_id, given):
    header = dict(type=type_id, cause=7, originator=9, ca=0x0201, ns=300, nr=32767,
                  negative=type_id % 2, test=type_id // 2 % 2)
    return write(header, dict(given, ioa=0x1E0201))


def tshark_reads(folder, frames):
    """For each frame, the values that each field has in it."""
    # A connection for each, so that none is taken for a retransmission.
    packets = [IP(src="127.0.0.1", dst="127.0.0.1") / TCP(sport=2404, dport=40000 + i, flags="A")
               / frame for i, frame in enumerate(frames)]
    wrpcap(str(folder / "frames.pcap"), packets)
    pdml = subprocess.check_output(["tshark", "-n", "-r", folder / "frames.pcap", "-T", "pdml"],
                                   env={"PATH": os.environ["PATH"], "HOME": str(folder)})
    assert b"_ws.malformed" not in pdml
    for packet in ElementTree.fromstring(pdml).iter("packet"):
        shown = {}
        for field in packet.iter("field"):
            protocol, _, name = field.get("name").partition(".")
            if protocol.startswith("iec60870"):
                shown.setdefault(name, []).append(field.get("show"))
        yield shown


def numbers(texts):
    # From 4.2 on, tshark spells truth values out.
    return [int(text, 16) if text.startswith("0x")
            else float({"True": 1, "False": 0}.get(text, text)) for text in texts]


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    cases = {**TSHARK, **SCAPY}
    frames = [write_one(type_id, given) for type_id, (given, _) in cases.items()]
    return dict(zip(cases, tshark_reads(tmp_path_factory.mktemp("tshark"), frames)))


def test_every_type_has_a_peer():
    assert len({*TSHARK, *SCAPY}) == 67


@pytest.mark.parametrize("type_id", [*TSHARK, *SCAPY])
def test_tshark_reads_the_same_values(shown, type_id):
    wanted = dict(typeid=type_id, causetx=7, oa=9, addr=0x0201, tx=300, rx=32767, numix=1,
                  nega=type_id % 2, test=type_id // 2 % 2, ioa=0x1E0201)
    wanted.update(TSHARK[type_id][1] if type_id in TSHARK else {})
    assert ({name: numbers(shown[type_id].get(name, [])) for name in wanted}
            == {name: [value] for name, value in wanted.items()})


def test_tshark_reads_full_asdus_with_and_without_sq(tmp_path):
    floats = [dict(TIME, ioa=70000 - 3 * i, value=i * -2.5) for i in range(16)]
    singles = [dict(ioa=65500 + i, value=i % 3 % 2) for i in range(127)]
    listed, sequence = tshark_reads(tmp_path, [
        write(dict(type=36, cause=3, ca=1), *floats),
        write(dict(type=1, cause=20, ca=1, sequence=1), *singles)])
    for found, given, name, sq in ((listed, floats, "float", 0), (sequence, singles, "siq.spi", 1)):
        assert numbers(found["sq"]) == [sq]
        assert numbers(found["ioa"]) == [one["ioa"] for one in given]
        assert numbers(found[name]) == [one["value"] for one in given]


@pytest.mark.parametrize("type_id", SCAPY)
def test_scapy_reads_the_same_values(type_id):
    given, wanted = SCAPY[type_id]
    frame = iec104_decode(write_one(type_id, given))
    (found,) = frame.io
    assert (frame.type_id, (frame if frame.sq else found).information_object_address) == (
        type_id, 0x1E0201)
    assert {name: found.getfieldval(name) for name in wanted} == wanted
    assert not bytes(found.payload) and not bytes(frame.payload)
