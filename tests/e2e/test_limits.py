"""Input past each stated limit is refused, under caps on memory and processor time."""

import resource
import subprocess

import pytest

from programs import BIN, environment

HEAD = "name,ca,ioa,type\n"
LIST = ["fernwirk-outstation", "--check", "--list"]
SITE = ["fernwirk-ewe", "--check", "--config"]
EWE = "[site]\nconnection = mv_grid\nagreed_kw = 1500\n[pv1]\ninstalled_kw = 1000\n"
HUGE = 1 << 36


def refusal(folder, program, *arguments, megabytes=64):
    env = environment(folder)
    # ASan reserves terabytes of addresses, so there the cap is its own.
    sanitized = b"__asan_init" in (BIN / program).read_bytes()
    env["ASAN_OPTIONS"] += (f":hard_rss_limit_mb={megabytes}:max_allocation_size_mb={megabytes}"
                            ":quarantine_size_mb=1")

    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
        if not sanitized:
            resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)

    result = subprocess.run([BIN / program, *arguments], cwd=folder, env=env, preexec_fn=cap,
                            capture_output=True, encoding="utf-8", timeout=250)
    assert result.returncode == 2, result.stderr
    return result.stderr


def addresses(count, port=""):
    return ", ".join(f"127.0.0.{1 + n}{port}" for n in range(count))


CASES = {
    "site file": (SITE, HUGE, "limit of 4096 KB"),
    "allow": (SITE, f"{EWE}[link]\nallow = {addresses(17)}\n", "allow"),
    "connect": (SITE, f"{EWE}[link]\nconnect = {addresses(5, ':1')}\n", "connect"),
    "masters": (SITE, EWE + "".join(f"[master{n}]\naddresses = 127.0.0.{n}\n"
                                    for n in range(1, 10)), "8 masters"),
    "status queue": (SITE, f"{EWE}[queues]\nstatus = 4000000000\n", "status"),
    "list": (LIST, HUGE, "limit of 262144 KB"),
    "row": (LIST, HEAD + "a" * 70_000, "64 KB"),
    "columns": (LIST, HEAD + "a," * 513, "512 columns"),
    "name": (LIST, HEAD + "a" * 201 + ",1,1,1\n", "200 octets"),
    "hex": (["fernwirk", "decode"], HUGE, "line 1"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_file_past_a_limit_is_refused(tmp_path, case):
    command, content, cause = CASES[case]
    with (tmp_path / "input").open("w") as file:
        file.truncate(content) if content == HUGE else file.write(content)
    assert cause in refusal(tmp_path, *command, "input")


@pytest.mark.parametrize("command, megabytes", [(SITE, 64), (LIST, 1024)], ids=["site", "list"])
def test_a_file_without_end_is_refused(tmp_path, command, megabytes):
    assert "/dev/zero" in refusal(tmp_path, *command, "/dev/zero", megabytes=megabytes)


def test_a_line_without_end_costs_the_plant_socket_no_memory(outstation):
    station = outstation("ewe").start()
    plant = station.plant()
    assert "4096" in plant.ask("x" * 5000)
    before = station.memory_kb()
    assert "4096" in plant.ask("x" * (8 << 20))
    assert station.memory_kb() - before < 1024
    plant.set("pv1.p", -1)
