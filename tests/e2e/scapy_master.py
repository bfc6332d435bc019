"""A 104 master on scapy's IEC 104 layer: a peer that shares no code with ours."""

import socket
import time
from dataclasses import dataclass
from datetime import datetime
from typing import Optional

from scapy.contrib.scada import iec104

PATIENCE = 20  # Seconds; the machine may be loaded.
SPONTANEOUS, ACT, ACTCON, ACTTERM, INTERROGATED = 3, 6, 7, 10, 20
VALUE_FIELDS = ("scaled_value", "normed_value", "spi_value", "dpi_value", "scs", "dcs", "qoi",
                "counter_value")
QUALITY_FIELDS = ("iv", "nt", "sb", "bl", "ov")


def ioa(high, middle, low):
    return high << 16 | middle << 8 | low


@dataclass(frozen=True)
class Object:
    """An information object, with the header of its ASDU."""

    type: int
    cause: int
    negative: bool
    test: bool
    originator: int
    ca: int
    ioa: int
    value: Optional[float]  # As on the wire: a normalised value is its raw integer.
    quality: frozenset
    time: Optional[datetime]  # As on the wire, in the link's zone.
    time_invalid: bool
    summer: bool

    @property
    def invalid(self):
        return "iv" in self.quality


def objects_of(frame):
    for index, element in enumerate(frame.io):
        fields = element.fields
        tag = None
        if "year" in fields:
            second, milli = divmod(fields["sec_milli"], 1000)
            tag = datetime(2000 + fields["year"], fields["month"], fields["day_of_month"],
                           fields["hours"], fields["minutes"], second, 1000 * milli)
        yield Object(
            frame.type_id, frame.cot, bool(frame.ack), bool(frame.test), frame.origin_address,
            frame.common_asdu_address,
            frame.information_object_address + index if frame.sq
            else fields["information_object_address"],
            next((fields[name] for name in VALUE_FIELDS if name in fields), None),
            frozenset(name for name in QUALITY_FIELDS if fields.get(name)),
            tag, bool(fields.get("iv_time")), bool(fields.get("su")))


def element_of(type_id, address, value=None, when=None, **fields):
    """A scapy object of any type. `when` is a naive datetime in the link's zone."""
    element = iec104.IEC104_IO_WITH_IOA_CLASSES[type_id]
    names = [field.name for field in element.fields_desc]
    if value is not None:
        fields[next(name for name in VALUE_FIELDS if name in names)] = value
    if "year" in names:
        when = when or datetime.now()
        fields.update(sec_milli=1000 * when.second + when.microsecond // 1000, minutes=when.minute,
                      hours=when.hour, day_of_month=when.day, month=when.month,
                      year=when.year % 100)
    return element(information_object_address=address, **fields)


class Closed(Exception):
    """The outstation has closed the connection."""


class Master:
    """One connection. It acknowledges each frame that it reads, unless `acknowledge` is off."""

    def __init__(self, port, ca=1, source="127.0.0.1", over=None):
        """`over` is a connection that stands already."""
        self.socket = over or socket.create_connection(("127.0.0.1", port), PATIENCE, (source, 0))
        if self.socket.family != socket.AF_UNIX:
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.ca = ca
        self.acknowledge = True
        self.sent = self.received = self.acknowledged = 0
        self.inbox = []  # Objects that nobody has taken yet, oldest first.
        self.pending = b""

    def close(self):
        self.socket.close()

    def read_frame(self, deadline):
        while len(self.pending) < 2 or len(self.pending) < 2 + self.pending[1]:
            self.socket.settimeout(max(deadline - time.monotonic(), 0.001))
            try:
                more = self.socket.recv(65536)
            except ConnectionResetError:
                more = b""
            if not more:
                raise Closed()
            self.pending += more
        size = 2 + self.pending[1]
        octets, self.pending = self.pending[:size], self.pending[size:]
        frame = iec104.iec104_decode(octets)
        assert isinstance(frame, iec104.IEC104_APDU), f"scapy cannot read {octets.hex(' ')}"
        return frame

    def step(self, deadline):
        """Read one frame, and do what the link layer owes."""
        frame = self.read_frame(deadline)
        if isinstance(frame, iec104.IEC104_I_Message):
            assert frame.tx_seq_num == self.received
            assert len(frame.io) == frame.num_io
            self.received = (self.received + 1) % 32768
            self.inbox.extend(objects_of(frame))
            if self.acknowledge:
                self.acknowledged = self.received
                self.socket.sendall(bytes(iec104.IEC104_S_Message(rx_seq_num=self.received)))
        elif isinstance(frame, iec104.IEC104_U_Message) and frame.testfr_act:
            self.socket.sendall(bytes(iec104.IEC104_U_Message(testfr_con=1)))
        return frame

    def control(self, function):
        """Send "startdt", "stopdt" or "testfr", and wait for its confirmation."""
        self.socket.sendall(bytes(iec104.IEC104_U_Message(**{function + "_act": 1})))
        deadline = time.monotonic() + PATIENCE
        while not self.step(deadline).fields.get(function + "_con"):
            pass

    def send(self, element, cause=ACT, **header):
        header.setdefault("common_asdu_address", self.ca)
        self.socket.sendall(bytes(iec104.IEC104_I_Message_SingleIOA(
            tx_seq_num=self.sent, rx_seq_num=self.acknowledged, cot=cause, io=[element], **header)))
        self.sent = (self.sent + 1) % 32768

    def take(self, where=lambda found: True, **members):
        """Wait for the oldest object with these members, and take it out of the inbox."""
        deadline = time.monotonic() + PATIENCE
        seen = 0
        while True:
            for index, found in enumerate(self.inbox[seen:], seen):
                if all(getattr(found, k) == v for k, v in members.items()) and where(found):
                    return self.inbox.pop(index)
            seen = len(self.inbox)
            try:
                self.step(deadline)
            except socket.timeout:
                raise AssertionError(f"no {members}; the last were {self.inbox[-5:]}") from None

    def take_all(self, **members):
        """Take every object with these members that has arrived."""
        taken, kept = [], []
        for found in self.inbox:
            matches = all(getattr(found, k) == v for k, v in members.items())
            (taken if matches else kept).append(found)
        self.inbox = kept
        return taken

    def command(self, type_id, address, value=None, when=None, **header):
        """Send a command, and return its confirmation or refusal."""
        self.send(element_of(type_id, address, value, when), **header)
        return self.take(lambda found: found.cause != ACTTERM, type=type_id, ioa=address)

    def interrogate(self):
        """A station interrogation, as {IOA: Object}."""
        confirmation = self.command(100, 0, INTERROGATED)
        assert (confirmation.cause, confirmation.negative) == (ACTCON, False)
        self.take(type=100, cause=ACTTERM)
        answer = self.take_all(cause=INTERROGATED)
        image = {found.ioa: found for found in answer}
        assert len(image) == len(answer), "a point was answered twice"
        return image

    def wait_until_closed(self):
        deadline = time.monotonic() + PATIENCE
        try:
            while True:
                self.read_frame(deadline)
        except Closed:
            pass
