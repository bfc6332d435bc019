"""Damaged frames and reconnects without end. FERN_SOAK is the number of reconnects."""

import os
import random
import socket
import struct

from programs import SANITIZER_STATUS, wait_for
from scapy_master import ACTCON, PATIENCE, ioa

RECONNECTS = int(os.environ.get("FERN_SOAK", 500))
STARTDT, TESTFR, TESTFR_CON = (bytes([0x68, 4, code, 0, 0, 0]) for code in (0x07, 0x43, 0x83))
ASDUS = [bytes.fromhex(text) for text in (
    "64 01 06 00 01 00 00 00 00 14", "65 01 06 00 01 00 00 00 00 05", "66 01 05 00 01 00 01 00 1E",
    "2D 01 06 00 01 00 01 00 00 81", "67 01 06 00 01 00 00 00 00 00 00 00 0C 0F 01 1A",
    "3F 01 06 00 01 00 01 00 1E 00 00 70 42 00 00 00 00 0C 0F 01 1A",
    "7A 01 0D 00 01 00 01 00 00 01 00 00 01")]


def damaged(octets, dice):
    at = dice.randrange(1, len(octets))
    flipped = bytes([octets[at] ^ dice.randrange(1, 256)])
    return dice.choice([octets[:at], octets + dice.randbytes(dice.randrange(1, 200)),
                        octets[:at] + flipped + octets[at + 1:]])


def framed(asdu, number):
    return struct.pack("<BBHH", 0x68, 4 + len(asdu), 2 * number, 0) + asdu


def abuse(port, dice):
    """One connection: nine damaged ASDUs, which are seen to be taken, then a damaged frame."""
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        link.sendall(STARTDT + b"".join(framed(damaged(dice.choice(ASDUS), dice), number)
                                        for number in range(9)) + TESTFR)
        with link.makefile("rb") as frames:
            while (head := frames.read(2)) + frames.read(head[1]) != TESTFR_CON:
                assert head[0] == 0x68
            link.sendall(damaged(framed(dice.choice(ASDUS), 9), dice))
            try:
                link.shutdown(socket.SHUT_WR)
                frames.read()
            except OSError as error:  # It may have hung up first.
                assert not isinstance(error, TimeoutError)


def test_memory_and_descriptors_stay_flat_and_it_still_serves(outstation):
    # ASan's quarantine would look like growth.
    options = f"exitcode={SANITIZER_STATUS}:quarantine_size_mb=0:thread_local_quarantine_size_kb=0"
    station = outstation("ewe").start(env={"ASAN_OPTIONS": options})
    descriptors = station.descriptors()
    dice = random.Random(1)
    for _ in range(100):
        abuse(station.port, dice)
    before = station.memory_kb()
    for _ in range(RECONNECTS):
        abuse(station.port, dice)
    after = station.memory_kb()
    wait_for(lambda: station.descriptors() == descriptors, "all connections to be closed")
    assert after - before <= 64

    master = station.master()
    assert master.interrogate()
    confirmation = master.command(63, ioa(30, 0, 1), 30)
    assert (confirmation.cause, confirmation.negative) == (ACTCON, False)
    assert station.plant().get("pv1.p_limit") == 30
    station.stop()
    print(f"{RECONNECTS} reconnects, {10 * RECONNECTS} damaged frames: "
          f"{before} KB before, {after} KB after, {descriptors} descriptors")
