"""What the tests of fernwirk decode share. Frames are spelled out, never made by our encoder."""

import json
import struct

from programs import run

STARTDT = bytes.fromhex("68 04 07 00 00 00")
INTERROGATION = bytes.fromhex("68 0E 00 00 00 00 64 01 06 00 01 00 00 00 00 14")


def i_frame(asdu):
    octets = bytes.fromhex(asdu) if isinstance(asdu, str) else asdu
    return bytes([0x68, 4 + len(octets), 0, 0, 0, 0]) + octets


def point(ioa):
    """A frame of 20 octets with one float value."""
    return i_frame(bytes.fromhex("0D 01 03 00 01 00") + ioa.to_bytes(3, "little")
                   + struct.pack("<fB", ioa / 2, 0))


def points(*ioas):
    return b"".join(map(point, ioas))


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


class Decoded:
    def __init__(self, folder, *words, status=0, **options):
        result = run(folder, "fernwirk", "decode", "--json", *words, **options)
        assert result.returncode == status, result.stderr
        assert bool(result.stderr) == bool(status)
        self.stderr = result.stderr
        self.lines = [json.loads(line, parse_constant=refuse)
                      for line in result.stdout.splitlines()]
        self.objects = [line for line in self.lines if "ioa" in line]
        self.ioas, self.notes, self.errors = map(self.each, ("ioa", "note", "error"))

    def each(self, key):
        return [line[key] for line in self.lines if key in line]


def decode_octets(folder, content, *words, **options):
    (folder / "input").write_bytes(content)
    return Decoded(folder, "input", *words, **options)
