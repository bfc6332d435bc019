"""What is measured, with the targets and with the budgets that CI holds."""

from collections.abc import Callable
from dataclasses import dataclass, field

import trials
from trials import SHIPPED, Figures, Job

CODECS = ("fernwirk", "peer", "bare")
OUTSTATIONS = ("fernwirk", "peer threads", "peer ticks", "bare")
DIRECT = ("fernwirk", "peer threads-direct", "peer ticks-direct", "bare")


@dataclass(eq=False)
class Trial:
    """In each round every contender runs once."""
    function: Callable[[str, Job], Figures]
    job: Job
    contenders: tuple[str, ...] = OUTSTATIONS
    rounds: int = 7
    timed: bool = True  # If not, it may run beside others.


@dataclass
class Row:
    table: str
    work: str
    trial: Trial
    figure: Callable[[Figures], float]
    rate: bool = False  # More is better.
    # "most" bounds our figure, "lead" the ratio to lib60870, and "limit" that to the limit.
    target: dict[str, float] = field(default_factory=dict)
    budget: float | None = None
    label: str = ""  # in the chart
    size: int = 0  # the column, in a table of growth


def per(top: str, bottom: str = "", scale: float = 1) -> Callable[[Figures], float]:
    return lambda figures: scale * figures[top] / (figures[bottom] if bottom else 1)


# Work, type, objects, and instructions an object: the target, and the budget on x86-64.
CODEC = [("decode", 36, 16, 65, 65), ("decode", 13, 30, 25, 25), ("decode", 1, 127, 18, 18),
         ("decode", 36, 1, 160, 160), ("encode", 36, 16, 75, 50), ("encode", 13, 30, 25, 20),
         ("encode", 36, 1, 170, 170)]
FRAMES = ((1, "1 a frame"), (16, "16 a frame"))
MILLIONS_A_SECOND = per("objects", "ns", 1e3)
MEDIAN_US = per("median_ns", scale=1e-3)


def on_link(work: str, contenders: tuple[str, ...] = OUTSTATIONS, rounds: int = 5,
            **job: object) -> Trial:
    return Trial(trials.link, {"work": work, "ms": 150, **job}, contenders, rounds)


def traced(objects: int, contenders: tuple[str, ...]) -> Trial:
    job: Job = {"work": "events", "objects": objects, "least": 24_000}
    return Trial(trials.system_calls, job, contenders, 1)


def codec_rows() -> list[Row]:
    counts, times = [], []
    for work, kind, objects, target, budget in CODEC:
        job: Job = {"work": work, "type": kind, "objects": objects}
        name = f"{work.capitalize()} type {kind} × {objects}"
        counts.append(Row("codec", f"{name}, instructions",
                          Trial(trials.instructions, job, CODECS, 1, timed=False),
                          per("instructions", "objects"), target={"most": target}, budget=budget))
        full = objects > 1
        times.append(Row("codec", f"{name}, ns", Trial(trials.codec, {**job, "ms": 30}, CODECS),
                         per("ns"), target={"lead": 4 if work == "decode" else 10} if full else {},
                         label=name if full else ""))
    return counts + times


def speed_rows(table: str, **placing: object) -> list[Row]:
    floods = [(name, on_link("events", OUTSTATIONS, 9, objects=objects, **placing))
              for objects, name in FRAMES]
    asked = on_link("interrogation", OUTSTATIONS, 5, points=100_000, **placing)
    return [
        *(Row(table, f"Million events a second, {name}", trial, MILLIONS_A_SECOND, rate=True,
              target={"lead": 4, "limit": 0.9}, label=f"Events, {name}") for name, trial in floods),
        *(Row(table, f"CPU an event, {name}, ns", trial, per("cpu_ns", "objects"),
              target={"lead": 7}) for name, trial in floods),
        Row(table, "Interrogation of 100,000 points, ms", asked, per("median_ns", scale=1e-6),
            target={"lead": 4}, label="Interrogation"),
        Row(table, "Event latency on an idle link, µs",
            on_link("latency", OUTSTATIONS, 7, **placing), MEDIAN_US, target={"limit": 1.2})]


def count_rows() -> list[Row]:
    def calls(name: str, contenders: tuple[str, ...], budget: float) -> Row:
        return Row("counts", name, traced(1, contenders), per("calls", "frames"),
                   target={"most": 0.3}, budget=budget)

    def wake_ups(name: str, *contenders: str) -> Row:
        trial = Trial(trials.idle, {"work": "command", "ms": 3000}, contenders, 1, timed=False)
        return Row("counts", name, trial, per("wake_ups", "seconds"), target={"most": 0})

    memory = Trial(trials.masters, {"work": "command", "points": 2, "links": 10_000},
                   ("fernwirk", "peer"), 1, timed=False)
    return [calls("System calls a frame", OUTSTATIONS, 0.26),
            calls(f"System calls a frame, `{SHIPPED}`", (SHIPPED,), 0.3),
            wake_ups("Wake-ups a second when idle", "fernwirk", "peer threads", "bare"),
            wake_ups(f"Wake-ups a second when idle, `{SHIPPED}`", SHIPPED),
            Row("counts", "Octets a master link, of 10,000 on one thread", memory, per("octets"),
                target={"most": 1024})]


def further_rows() -> list[Row]:
    ways: list[tuple[str, tuple[str, ...], Job]] = [
        ("every eighth acknowledged", OUTSTATIONS, {"eighth": 1}),
        ("lib60870 without its queue", DIRECT, {}), ("TLS", ("fernwirk", "bare"), {"tls": 1})]
    rows = [Row("further", f"Million events a second, {name}, {how}",
                on_link("events", contenders, 5, objects=objects, **more),
                MILLIONS_A_SECOND, rate=True)
            for how, contenders, more in ways for objects, name in FRAMES]
    rows += [Row("further", "Event latency, lib60870 without its queue, µs",
                 on_link("latency", DIRECT, 5), MEDIAN_US),
             Row("further", f"System calls a frame of 16, `{SHIPPED}`", traced(16, (SHIPPED,)),
                 per("calls", "frames"))]
    for name, trial in (("Command round trip", on_link("command", least=1000)),
                        ("The same, durable", on_link("command", state=1, least=200))):
        rows += [Row("further", f"{name}, median, µs", trial, MEDIAN_US),
                 Row("further", f"{name}, 99th percentile, µs", trial, per("p99_ns", scale=1e-3))]
    return rows


def growth_rows() -> list[Row]:
    rows = []
    for points in 1000, 10_000, 100_000, 1_000_000:
        asked = on_link("interrogation", ("fernwirk",), 3, points=points)
        flood = on_link("events", ("fernwirk",), 3, points=points, objects=16)
        rows += [Row("points", "Interrogation, ns a point", asked,
                     per("median_ns", scale=1 / points), size=points),
                 Row("points", "CPU an event, 16 a frame, ns", flood, per("cpu_ns", "objects"),
                     size=points)]
    for links in 1, 100, 1000, 10_000:
        job: Job = {"work": "command", "points": 2, "links": links, "ms": 200}
        trial = Trial(trials.masters, job, ("fernwirk",), 3)
        rows += [Row("links", f"CPU a command at the {end}, {busy} busy, µs", trial,
                     per(f"{end}_{busy}_ns", scale=1e-3), size=links)
                 for end in ("master", "outstation") for busy in ("one", "all")]
    return rows


ROWS = [*codec_rows(), *speed_rows("apart"), *speed_rows("together", together=1), *count_rows(),
        *further_rows(), *growth_rows()]
