"""fernwirk decode on captures that scapy makes. Nothing here is sent anywhere."""

import gzip
import random
import select
import struct
import subprocess

import pytest
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.inet6 import IPv6, IPv6ExtHdrDestOpt, IPv6ExtHdrFragment
from scapy.layers.l2 import CookedLinux, CookedLinuxV2, Dot1AD, Dot1Q, Ether, Loopback
from scapy.packet import Raw
from scapy.utils import PcapNgWriter

from decoding import STARTDT, Decoded, decode_octets, i_frame, point, points
from programs import BIN, PATIENCE, environment, run

V4 = IP(src="192.0.2.1", dst="192.0.2.2")
V6 = IPv6(src="2001:db8::1", dst="2001:db8::2")
ETHER = Ether(src="02:00:00:00:00:01", dst="68:00:00:00:00:02")


def segment(seq, data=b"", flags="A", sport=2404, dport=50000, below=V4):
    return below / TCP(sport=sport, dport=dport, seq=seq % 2**32, flags=flags) / data


def syn(seq=0):
    """Opens a stream whose first octet is `seq`."""
    return segment(seq - 1, flags="SA")


def reply(ack, data=b"", flags="A"):
    return IP(src=V4.dst, dst=V4.src) / TCP(sport=50000, dport=2404, ack=ack, flags=flags) / data


def records(packets, snap=65535, order="<"):
    return b"".join(struct.pack(order + "4I", 1784111696, 789000, min(len(p), snap), len(p))
                    + p[:snap] for p in map(bytes, packets))


def pcap(packets, link=101, snap=65535, order="<"):
    return (struct.pack(order + "IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, snap, link)
            + records(packets, snap, order))


@pytest.fixture
def decode(tmp_path):
    return lambda *packets, **options: decode_octets(tmp_path, pcap(packets), **options)


@pytest.mark.parametrize("link, below", [
    (1, ETHER / V4), (1, ETHER / V6), (1, ETHER / Dot1Q() / V4),
    (1, ETHER / Dot1AD() / Dot1Q() / V6), (0, Loopback(type=2) / V4), (0, Loopback(type=30) / V6),
    (108, Raw(b"\0\0\0\2") / V4), (101, V6), (228, V4), (229, V6),
    (101, IP(src=V4.src, dst=V4.dst, options=b"\1" * 8)), (101, IP(src=V4.src, dst=V4.dst, len=0)),
    (101, V6 / IPv6ExtHdrDestOpt() / IPv6ExtHdrFragment()),
    (113, CookedLinux() / V4), (276, CookedLinuxV2(proto=0x86DD) / V6),
])
def test_each_kind_of_link_is_read(tmp_path, link, below):
    (line,) = decode_octets(tmp_path, pcap([segment(1, point(7), below=below)], link)).lines
    ends = ("192.0.2.1", "192.0.2.2") if IP in below else ("[2001:db8::1]", "[2001:db8::2]")
    assert (line["from"], line["to"]) == (f"{ends[0]}:2404", f"{ends[1]}:50000")
    assert (line["packet"], line["captured"]) == (1, "2026-07-15T10:34:56.789Z")
    assert (line["ioa"], line["value"]) == (7, 3.5)


def test_padding_and_other_traffic_are_not_frames(tmp_path):
    padded = bytes(segment(0, point(1)[:2], below=ETHER / V4)) + bytes(4)
    packets = [padded, ETHER / V4 / UDP(sport=2404, dport=2404) / point(8), ETHER, b"",
               segment(2, point(9), below=ETHER / IP(src=V4.src, dst=V4.dst, frag=5, proto=6)),
               segment(2, point(1)[2:], below=ETHER / V4)]
    assert [line["ioa"] for line in decode_octets(tmp_path, pcap(packets, 1)).lines] == [1]


def test_pcapng_and_both_byte_orders_come_through_a_pipe(tmp_path):
    packet = segment(0, points(1, 2), below=ETHER / V4)
    with PcapNgWriter(str(tmp_path / "ng")) as writer:
        writer.write(packet)
    (tmp_path / "big").write_bytes(pcap([packet], 1, order=">"))
    for name in ("ng", "big"):
        with subprocess.Popen(["cat", tmp_path / name], stdout=subprocess.PIPE) as cat:
            assert Decoded(tmp_path, "-", stdin=cat.stdout).ioas == [1, 2]


@pytest.mark.parametrize("content", [pcap([segment(0, STARTDT)]), b"68 04 07 00 00 00\n"])
def test_live_input_is_shown_before_it_ends(tmp_path, content):
    with subprocess.Popen([BIN / "fernwirk", "decode", "-"], env=environment(tmp_path), bufsize=0,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tool:
        tool.stdin.write(content)
        assert select.select([tool.stdout], [], [], PATIENCE)[0]
        assert b"STARTDT act" in tool.stdout.readline()
    assert tool.returncode == 0


@pytest.mark.parametrize("seed, start", enumerate([0, 2**31 - 300, 2**32 - 300, 2**32 - 1]))
def test_reordered_repeated_and_overlapping_segments_give_each_frame_once(decode, seed, start):
    chance, stream = random.Random(seed), points(*range(50))
    cuts = [0, *sorted(chance.sample(range(1, len(stream)), 90)), len(stream)]
    spans = [*zip(cuts, cuts[1:]), *((at, at + 45) for at in chance.sample(range(950), 30))]
    chance.shuffle(spans)
    found = decode(syn(start), *(segment(start + a, stream[a:b]) for a, b in spans))
    assert (found.ioas, found.notes) == (list(range(50)), [])


def test_gap_is_noted_and_decoding_goes_on(decode):
    stream = points(1, 2, 3, 4)
    found = decode(syn(), segment(0, stream[:25]), segment(45, stream[45:]))
    assert found.ioas == [1, 4]
    assert found.notes == ["5 octets of a frame whose rest was not captured",
                           "20 octets missing from the capture",
                           "15 octets skipped in search of a frame"]


def test_acknowledged_gap_is_not_waited_for(decode):
    found = decode(syn(), segment(20, point(2)), reply(40, point(9)), segment(40, point(3)))
    assert found.ioas == [2, 9, 3]


def test_gap_that_is_never_filled_loses_nothing_else(decode):
    found = decode(syn(), *(segment(20 * i, point(i)) for i in range(1, 300)))
    assert found.ioas == list(range(1, 300))
    assert found.notes == ["20 octets missing from the capture"]


def test_short_snap_length_is_noted(tmp_path):
    packets = [segment(0, points(1, 2, 3)), segment(60, point(4))]
    found = decode_octets(tmp_path, pcap(packets, snap=40 + 20))
    assert (found.ioas, found.notes) == ([1, 4], ["40 octets missing from the capture"])


def test_capture_may_start_anywhere_in_a_frame(decode):
    decoys = i_frame("07 01 03 00 01 00 68 F0 00 68 68 20 02 00")
    found = decode(*(segment(9, decoys[cut:] + point(cut), dport=50000 + cut)
                     for cut in range(1, 20)))
    assert sorted(found.ioas) == list(range(1, 20))


@pytest.mark.parametrize("octet", [b"\0", b"\x68"])
def test_keep_alives_are_not_data(decode, octet):
    found = decode(segment(99, octet), segment(99, octet), segment(100, point(1)),
                   segment(119, octet), segment(120, point(2)))
    assert (found.ioas, found.each("packet")[-2:]) == ([1, 2], [3, 5])


def test_segment_that_the_first_one_overtook_is_not_lost(decode):
    assert decode(segment(20, point(2)), segment(0, point(1)), segment(0, point(1))).ioas == [2, 1]


@pytest.mark.parametrize("between, start", [
    ([syn(5)], 5), ([reply(0, flags="R"), syn()], 0), ([segment(20, flags="FA"), syn()], 0),
    ([], 2**30), ([], -2**30)])
def test_new_connection_may_use_the_same_ports(decode, between, start):
    found = decode(syn(), segment(0, point(1)), *between, segment(start, point(2)))
    assert (found.ioas, found.notes) == ([1, 2], [])


def test_other_ports_are_found_by_their_frames(tmp_path, decode):
    web = segment(0, b"hello, no frame: " + point(9), sport=80)
    assert decode(web, segment(0, points(1, 2), sport=2405)).ioas == [1, 2]
    assert "no frame in it" in decode(web, status=1).stderr
    assert Decoded(tmp_path, "input", "--port", "80").ioas == [9]


def test_malformed_frame_is_placed_and_decoding_goes_on(decode):
    found = decode(syn(), segment(0, b"\x69" + point(1)[1:] + point(2)), status=1)
    assert found.ioas == [2]
    assert "packet 2: octet 1: a frame starts with 68, not 69" in found.stderr


def test_half_a_frame_is_the_senders_fault_only_before_fin(decode):
    assert decode(syn(), segment(0, points(1, 2)[:30])).errors == []
    assert decode(syn(), segment(0, points(1, 2)[:30], "FA"), status=1).errors == [
        "the frame ends after 10 of its 20 octets"]


def many_flows(count, seq, data):
    """Quicker than scapy: the same segment from `count` addresses."""
    model = bytes(segment(seq, data))
    return [model[:12] + struct.pack(">I", 0x0A000000 + i) + model[16:] for i in range(count)]


def test_interleaved_flows_are_kept_apart(decode):
    found = decode(*many_flows(3000, 0, point(1)[:9]), *many_flows(3000, 9, point(1)[9:]))
    assert len(set(found.each("from"))) == len(found.ioas) == 3000


def test_memory_does_not_grow_with_the_capture(tmp_path):
    def peak_kb(flows):
        """Each flow leaves a segment waiting behind a gap."""
        pairs = zip(many_flows(flows, 0, STARTDT), many_flows(flows, 99, STARTDT))
        env = environment(tmp_path)
        env["ASAN_OPTIONS"] += ":quarantine_size_mb=0"
        with (tmp_path / "out").open("wb") as out, subprocess.Popen(
                [BIN / "fernwirk", "decode", "-"], env=env,
                stdin=subprocess.PIPE, stdout=out) as tool:
            tool.stdin.write(pcap(packet for pair in pairs for packet in pair))
            tool.stdin.flush()
            with open(f"/proc/{tool.pid}/status") as status:
                peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
        assert tool.returncode == 0
        assert (tmp_path / "out").read_bytes().count(b"STARTDT act") == 2 * flows
        return peak

    assert peak_kb(60000) - peak_kb(20000) < 3000  # Keeping each segment would take 6000.


def test_truncated_file_gives_all_that_is_in_it_and_then_an_error(tmp_path):
    whole = pcap([syn(), segment(0, point(1)), segment(40, point(3)), segment(20, point(2))])
    found = decode_octets(tmp_path, whole[:-5], status=2)
    assert found.ioas == [1, 3]
    assert "input: packet 4: truncated" in found.stderr


@pytest.mark.parametrize("content, cause", [
    (pcap([])[:10], "truncated"), (pcap([], link=105), "the link type is 802.11"),
    (gzip.compress(pcap([]), mtime=0), "zcat"),
    (b"\x89PNG\r\n\x1a\n\x1b[2J", "decode reads pcap, pcapng and hex")])
def test_foreign_file_is_named(tmp_path, content, cause):
    assert cause in decode_octets(tmp_path, content, status=2).stderr


def test_damaged_packets_never_crash_it(tmp_path):
    chance = random.Random(1)
    models = [bytes(segment(0, points(1, 2) + STARTDT, below=ETHER / below))
              for below in (Dot1Q() / V4, V6 / IPv6ExtHdrDestOpt())]
    packets = [bytearray(chance.choice(models)) for _ in range(5000)]
    for packet in packets:
        for _ in range(3):
            packet[chance.randrange(len(packet))] = chance.randrange(256)
        del packet[chance.randrange(2 * len(packet)):]
    (tmp_path / "input").write_bytes(pcap(packets, 1))
    assert "IOA 2" in run(tmp_path, "fernwirk", "decode", "input").stdout
