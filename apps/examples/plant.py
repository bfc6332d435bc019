#!/usr/bin/env python3
"""
A plant controller to start from. It runs unchanged under every operator:

    fernwirk-ewe --plant plant.sock &
    apps/examples/plant.py plant.sock

Put your inverters in the place of class Unit, and your meter in that of grid_values().
Infeed is negative, underexcited is positive, and power is in kW and kvar.
"""

import argparse
import math
import select
import socket
import sys
import time

PERIOD_S = 1  # Well within the outstation's [plant] timeout_s.


class Unit:
    """A part of the plant that is controlled as one. This one does at once what it is told."""

    def __init__(self, available_kw: float) -> None:
        self.p_available = -available_kw
        self.p = 0.0

    def limit(self, p_target: float) -> None:
        self.p = max(self.p_available, p_target)


def grid_values(p: float, q: float, kv: float) -> dict[str, float]:
    amperes = math.hypot(p, q) / (math.sqrt(3) * kv)
    return {"p": p, "q": q, "u12": kv, "u23": kv, "u31": kv,
            "i1": amperes, "i2": amperes, "i3": amperes}


class Outstation:
    """Two connections, so that replies and news never mix."""

    def __init__(self, path: str) -> None:
        self.requests, self.news = socket.socket(socket.AF_UNIX), socket.socket(socket.AF_UNIX)
        for connection in self.requests, self.news:
            connection.settimeout(10)
            connection.connect(path)
        self.news.sendall(b"watch\n")
        self.replies = self.requests.makefile(encoding="utf-8")
        self.pending = b""
        self.unwanted: set[str] = set()

    def close(self) -> None:
        self.replies.close()
        self.requests.close()
        self.news.close()

    def offer(self, name: str, value: float) -> None:
        """Sets an input. Each operator wants other ones, so one that is not wanted is dropped."""
        if name in self.unwanted:
            return
        self.requests.sendall(f"set {name} {value:.7g}\n".encode())
        reply = self.replies.readline()
        if not reply:
            raise ConnectionResetError("the outstation has gone")
        if "unknown name" in reply or "is not an input" in reply:
            self.unwanted.add(name)
        elif reply != "ok\n":
            print(reply, end="", file=sys.stderr)

    def wait(self, seconds: float) -> dict[str, float]:
        """The outputs that have news. An invalid one is left out, so that the last value holds."""
        if not select.select([self.news], [], [], seconds)[0]:
            return {}
        received = self.news.recv(65536)
        if not received:
            raise ConnectionResetError("the outstation has gone")
        *lines, self.pending = (self.pending + received).split(b"\n")
        words = (line.decode().split() for line in lines)
        return {name: float(value) for name, value, *invalid in words if not invalid}


def scopes(outputs: dict[str, float], signal: str) -> list[str]:
    """Those that have this signal. `plant` is the whole, and counts only if it has no parts."""
    found = [name.split(".")[0] for name in outputs if name.endswith("." + signal)]
    return [scope for scope in found if scope != "plant"] or found


def control(outstation: Outstation, outputs: dict[str, float], units: dict[str, Unit],
            call: argparse.Namespace) -> None:
    parts = scopes(outputs, "p_target")
    for scope in parts:
        unit = units.setdefault(scope, Unit(call.available_kw))
        unit.limit(outputs[f"{scope}.p_target"])
        outstation.offer(f"{scope}.p", unit.p)
        outstation.offer(f"{scope}.p_available", unit.p_available)
    q = 0.0
    for scope in scopes(outputs, "q_target"):
        q += outputs[f"{scope}.q_target"]
        outstation.offer(f"{scope}.q", outputs[f"{scope}.q_target"])
    for name, value in grid_values(sum(units[scope].p for scope in parts), q, call.kv).items():
        outstation.offer(f"grid.{name}", value)
    # Some operators want the plant itself to confirm a set-point. For the others it is echoed.
    for name, value in outputs.items():
        if name.endswith(("_limit", "_set")):
            outstation.offer(f"{name}_ack", value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("socket", help="the outstation's plant socket")
    parser.add_argument("--available-kw", type=float, default=800, help="what each unit could give")
    parser.add_argument("--kv", type=float, default=20, help="the voltage of the grid")
    call = parser.parse_args()
    outputs: dict[str, float] = {}
    units: dict[str, Unit] = {}
    while True:  # While the outstation is away, the units keep their last targets.
        outstation = None
        try:
            outstation = Outstation(call.socket)
            while True:
                outputs.update(outstation.wait(PERIOD_S))
                control(outstation, outputs, units, call)
        except OSError as error:
            print(f"{call.socket}: {error}; trying again", file=sys.stderr)
            if outstation:
                outstation.close()
            time.sleep(PERIOD_S)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        pass
