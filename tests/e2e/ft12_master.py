"""
An unbalanced 101 master with the methods of scapy_master.Master. Its link layer shares no code with
ours, and scapy reads its ASDUs, so their field sizes are those of 104: COT 2, CA 2, IOA 3.
"""

import os
import select
import socket
import termios
import time
import tty

from scapy.contrib.scada import iec104

import scapy_master
from scapy_master import ACT, PATIENCE, Closed, objects_of

PRM, FCB, FCV, ACD, DFC = 0x40, 0x20, 0x10, 0x20, 0x10
RESET, SEND, SEND_NO_REPLY, ASK_STATUS, CLASS_1, CLASS_2 = 0, 3, 4, 9, 10, 11
ACK, NACK, DATA, NO_DATA, STATUS = 0, 1, 8, 9, 11


def frame(control, address, asdu=None, address_size=1):
    body = bytes([control]) + address.to_bytes(address_size, "little") + (asdu or b"")
    head = b"\x10" if asdu is None else bytes([0x68, len(body), len(body), 0x68])
    return head + body + bytes([sum(body) % 256, 0x16])


class Wire:
    """Octets and frames over a terminal, by its path or descriptor, or over a loopback port."""

    def __init__(self, where=None, address_size=1, fd=None):
        if isinstance(where, int):
            connection = socket.create_connection(("127.0.0.1", where), PATIENCE)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setblocking(True)
            fd = connection.detach()
        elif fd is None:
            fd = os.open(where, os.O_RDWR | os.O_NOCTTY)
            tty.setraw(fd)
            termios.tcflush(fd, termios.TCIFLUSH)
        self.fd = fd
        self.address_size = address_size
        self.frames = []  # All that have been read.

    def close(self):
        if self.fd is not None:
            os.close(self.fd)
        self.fd = None

    def write(self, octets):
        os.write(self.fd, bytes.fromhex(octets) if isinstance(octets, str) else octets)

    def is_silent(self, seconds):
        return not select.select([self.fd], [], [], seconds)[0]

    def read(self, size):
        octets = b""
        while len(octets) < size:
            assert not self.is_silent(PATIENCE), f"silence after {octets.hex(' ')!r}"
            try:
                more = os.read(self.fd, size - len(octets))
            except OSError:
                more = b""
            if not more:
                raise Closed()
            octets += more
        return octets

    def read_frame(self):
        """The next frame, checked, as (control, address, ASDU or None). E5 is all None."""
        octets = self.read(1)
        if octets == b"\xe5":
            self.frames.append(octets)
            return None, None, None
        fields = 1 + self.address_size
        fixed = octets == b"\x10"
        octets += b"" if fixed else self.read(3)
        body = self.read(fields if fixed else octets[1])
        octets += body + self.read(2)
        parts = body[0], int.from_bytes(body[1:fields], "little"), None if fixed else body[fields:]
        assert octets == frame(*parts, self.address_size), f"broken: {octets.hex(' ')}"
        self.frames.append(octets)
        return parts

    def ask(self, octets):
        """Write, and return the frame that answers, in hex."""
        self.write(octets)
        self.read_frame()
        return self.frames[-1].hex(" ").upper()


class Master(scapy_master.Master):
    """
    It polls only while a test waits for something. It confirms what it has read by polling on until
    there is no more, unless `acknowledge` is off.
    """

    def __init__(self, where, ca=1, address=1, address_size=1, fd=None):
        self.wire = Wire(where, address_size, fd)
        self.ca = ca
        self.address = address
        self.acknowledge = True
        self.inbox = []
        self.fcb = self.demand = self.busy = False

    def close(self):
        self.wire.close()

    def request(self, function, asdu=None):
        """One transaction. Returns the function of the reply, and its ASDU or None."""
        control = PRM | function
        if function in (SEND, CLASS_1, CLASS_2):
            control |= FCV | FCB * self.fcb
            self.fcb = not self.fcb
        self.wire.write(frame(control, self.address, asdu, self.wire.address_size))
        reply, address, data = self.wire.read_frame()
        if reply is None:
            assert function != ASK_STATUS
            reply, address = NO_DATA if function >= CLASS_1 else ACK, self.address
        assert address == self.address and not reply & 0xC0
        self.demand, self.busy = bool(reply & ACD), bool(reply & DFC)
        return reply & 0x0F, data

    def poll(self):
        """One poll. Returns the ASDU as scapy reads it, or None."""
        reply, asdu = self.request(CLASS_1 if self.demand else CLASS_2)
        assert reply == (DATA if asdu else NO_DATA), f"a poll was answered with {reply}"
        if not asdu:
            return None
        message = iec104.iec104_decode(bytes([0x68, min(4 + len(asdu), 255), 0, 0, 0, 0]) + asdu)
        assert len(message.io) == message.num_io, f"scapy cannot read {asdu.hex(' ')}"
        self.inbox.extend(objects_of(message))
        return message

    def step(self, deadline):
        while not (message := self.poll()):
            if time.monotonic() > deadline:
                raise socket.timeout()
            time.sleep(0 if self.demand else 0.01)
        while self.acknowledge and self.poll() and time.monotonic() < deadline:
            pass
        return message

    def control(self, function):
        """"startdt" starts the link up, and "testfr" asks for its status."""
        assert function in ("startdt", "testfr"), f"101 has nothing like {function}"
        assert self.request(ASK_STATUS)[0] == STATUS
        if function == "startdt":
            assert self.request(RESET)[0] == ACK
            self.fcb = True

    def send(self, element, cause=ACT, **header):
        header.setdefault("common_asdu_address", self.ca)
        asdu = bytes(iec104.IEC104_I_Message_SingleIOA(cot=cause, io=[element], **header))[6:]
        deadline = time.monotonic() + PATIENCE
        while self.busy:
            assert time.monotonic() < deadline, "DFC does not clear"
            self.poll()
        assert self.request(SEND, asdu)[0] == ACK

    def wait_until_closed(self):
        try:
            while True:
                self.wire.read(1)
        except Closed:
            pass
