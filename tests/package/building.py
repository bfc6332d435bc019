"""Building as a user does, outside the checkout."""

import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["FERN_BUILD"]).resolve()
USER = Path(__file__).with_name("user")
JOBS = int(os.environ.get("FERN_JOBS", "2"))
VERSION = re.search(r"project\(fernwirk VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
STRICT = ["-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wsign-conversion",
          "-Wshadow", "-Wvla", "-Wcast-qual", "-Wundef", "-Wdouble-promotion"]
# What each program in user/ prints. 100 kW at cos phi 0.8 is 75 kvar.
PRINTS = {"core": f"{VERSION} {VERSION} 75\n", "port": "FERN_OK\n", "tls": "FERN_E_ARGUMENT\n"}


def run(*command, status=0, env=(), **options):
    """Standard output and error together."""
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=900,
                            encoding="utf-8", env={**os.environ, **dict(env)}, **options)
    assert result.returncode == status, result.stdout[-6000:]
    return result.stdout


def install(prefix, **more):
    """One at a time, as the unit is filled in within the build."""
    run("flock", BUILD, "cmake", "--install", BUILD, "--prefix", prefix, **more)


def configure(folder, way, *options, **more):
    return run("cmake", "-G", "Ninja", "-S", USER, "-B", folder, f"-DWAY={way}", *options, **more)


def build_and_run(folder, *programs):
    run("cmake", "--build", folder, "--parallel", str(JOBS))
    for program in programs:
        assert run(folder / program, cwd=folder) == PRINTS[program]


def dynamic(path, tag):
    """The values of a tag such as NEEDED."""
    return re.findall(rf"\({tag}\).*\[(.*)\]", run("readelf", "--dynamic", path))
