"""Fixtures for the tests that drive the real programs."""

import contextlib
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("decoding", "ft12_master", "programs", "scapy_master")


@pytest.fixture
def outstation():
    """
    Makes outstations: outstation(PROFILE, site=TEXT).start("--simulate").
    Each that still runs at the end of the test must stop cleanly on SIGTERM.
    """
    from programs import Outstation  # Only the tests that use it pay for loading scapy.

    def finish(station):
        if station.log_path.exists():
            print(station.log())
        if station.process:
            station.stop()

    with contextlib.ExitStack() as stack:
        def make(profile, site=None, **options):
            # Not tmp_path: the path of a Unix socket holds only 107 octets.
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="fern"))
            station = Outstation(Path(folder), profile, site, **options)
            stack.callback(finish, station)
            return station
        yield make
