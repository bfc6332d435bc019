"""One run of one contender: the processes that it takes, and the figures that they print."""

import contextlib
import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "bench"
SHIPPED = "fernwirk-outstation"
SHIPPED_POINTS = 100  # So few that each changes again and again in the series of events.
TIMEOUT_S = 120

Figures = dict[str, float]
Job = dict[str, object]  # "work", "together", and the members of the job in job.h

# The master has one processor, and the outstation the others, unless the job has them together.
PROCESSORS = [str(number) for number in sorted(os.sched_getaffinity(0))]
NEAR = ["taskset", "-c", PROCESSORS[-1]]
FAR = ["taskset", "-c", ",".join(PROCESSORS[:-1] or PROCESSORS)]


class Failure(Exception):
    pass


def run(*command: object) -> str:
    result = subprocess.run([str(word) for word in command], stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, text=True, check=False)
    if result.returncode != 0:
        raise Failure(f"{' '.join(map(str, command))} has failed:\n{result.stdout}")
    return result.stdout


def figures_of(*command: object) -> Figures:
    output = run("timeout", "--foreground", "--verbose", TIMEOUT_S, *command)
    return {name: float(value) for name, value in re.findall(r"(?m)^(\w+) (\S+)$", output)}


def program(name: str, job: Job) -> list[str]:
    return [str(BUILD / "bin" / f"bench_{name}"), str(job["work"]),
            *(f"{key}={value}" for key, value in job.items() if key not in ("work", "together"))]


@contextlib.contextmanager
def background(command: list[str], ready: str) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True) as process:
        try:
            said = ""
            while ready not in said:
                line = process.stdout.readline() if process.stdout else ""
                if not line:
                    raise Failure(f"{' '.join(command)} did not start:\n{said}")
                said += line
            yield process
        finally:
            process.kill()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def shipped_outstation(folder: Path, port: int) -> list[str]:
    """With the points that job.c gives to a job of events, and room for what plant.c sends."""
    (folder / "list.csv").write_text("name,ca,ioa,type,options\n" + "".join(
        f"p{ca}_{ioa},{ca},{ioa},36,queued\n"
        for ca in (1, 2) for ioa in range(1, SHIPPED_POINTS // 2 + 1)))
    (folder / "site.ini").write_text("[queues]\nmeasurements = 8192\n")
    return [str(word) for word in (
        BUILD / "bin" / SHIPPED, "--list", folder / "list.csv", "--config", folder / "site.ini",
        "--state", folder / "state", "--plant", folder / "plant", "--listen", f"127.0.0.1:{port}")]


def credentials(folder: Path) -> Path:
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
        "-subj", "/CN=bench", "-keyout", folder / "tls.pem", "-out", folder / "tls.pem")
    return folder / "tls.pem"


@contextlib.contextmanager
def outstation(contender: str, job: Job, traced: bool = False) -> Iterator[Job]:
    """Yields the job for its master. If traced, that has the "calls" of its whole life at the end.

    A contender is "fernwirk", "bare", "peer MODE" or the shipped program.
    """
    # A state file goes beside the build, as the folder for temporary files may be in memory.
    with tempfile.TemporaryDirectory(dir=BUILD if "state" in job else None) as name:
        folder, port = Path(name), free_port()
        job = {**job, "port": port}
        if "state" in job:
            job["state"] = folder / "state"
        if "tls" in job:
            job["tls"] = credentials(folder)
        if contender == SHIPPED:
            command, ready = shipped_outstation(folder, port), "listening"
            job.update(plant=folder / "plant", points=SHIPPED_POINTS)
        else:
            stack, _, mode = contender.partition(" ")
            command, ready = program(f"{stack}_outstation", {**job, "mode": mode}), "ready"
        tracer = ["strace", "-D", "-f", "-c", "-U", "calls,name"] if traced else []
        place = NEAR if "together" in job else FAR
        with background([*place, *tracer, *command], ready) as process:
            job["far_pid"] = process.pid
            yield job
            process.kill()
            if traced:
                job["calls"] = re.findall(r"(\d+) total", process.communicate()[0])[0]


def codec(contender: str, job: Job) -> Figures:
    return figures_of(*NEAR, *program(f"{contender}_codec", job))


def instructions(contender: str, job: Job) -> Figures:
    with tempfile.NamedTemporaryFile("r") as profile:
        figures = figures_of("env", "LD_BIND_NOW=1", "valgrind", "--tool=callgrind",
                             f"--callgrind-out-file={profile.name}", "--toggle-collect=measured_*",
                             *program(f"{contender}_codec", job))
        counted = int(re.findall(r"(?m)^summary: (\d+)", Path(profile.name).read_text())[0])
    if counted == 0:
        raise Failure("callgrind did not find the measured function")
    return {**figures, "instructions": counted}


def link(contender: str, job: Job) -> Figures:
    with outstation(contender, job) as master:
        return figures_of(*NEAR, *program("client", master))


def system_calls(contender: str, job: Job) -> Figures:
    with outstation(contender, job, traced=True) as master:
        figures = figures_of(*NEAR, *program("client", master))
    return {**figures, "calls": float(str(master["calls"]))}


def switches(pid: object) -> int:
    return sum(int(count) for status in Path(f"/proc/{pid}/task").glob("*/status")
               for count in re.findall(r"ctxt_switches:\s*(\d+)", status.read_text()))


def idle(contender: str, job: Job) -> Figures:
    """How often any thread leaves the processor, with a link started and nothing to do."""
    seconds = float(str(job["ms"])) / 1000
    with outstation(contender, {**job, "ms": 0}) as master:
        with background(program("client", master), "started"):
            time.sleep(0.5)
            before = switches(master["far_pid"])
            time.sleep(seconds)
            return {"wake_ups": switches(master["far_pid"]) - before, "seconds": seconds}


def masters(contender: str, job: Job) -> Figures:
    """The far end of every link is one Fernwirk outstation."""
    with outstation("fernwirk", job) as master:
        return figures_of(*NEAR, *program(f"{contender}_masters", master))
