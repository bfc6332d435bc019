"""EWE NETZ's profile on a Cortex-M4, with its set-points in flash."""

import contextlib
import json
import threading

import pytest
from emulator import PATIENCE, Board, start_tool

SECTOR = 4096
P_LIMIT_ACK, P = 30 << 16 | 4, 30 << 16 | 12  # 30.0.4 in %, and 30.0.12 in MW


def limit(board, percent, **options):
    return board.ask("send", "--type", "63", "--ioa", "30.0.1", "--value", str(percent), **options)


def poll(board):
    """The feedback and the power; None for one that is invalid."""
    values = {o["ioa"]: None if "IV" in o["quality"] else o["value"]
              for o in board.ask("poll", "--ca", "1")}
    return values[P_LIMIT_ACK], values[P]


@contextlib.contextmanager
def watching(board):
    with start_tool(board.folder, "watch", board.address, "--ca", "1") as process:
        timer = threading.Timer(PATIENCE, process.kill)
        timer.start()
        try:
            yield map(json.loads, process.stdout)
        finally:
            timer.cancel()
            process.kill()


def test_the_plant_ramps_down_to_a_limit(tmp_path):
    with Board(tmp_path, "ewe") as board:
        assert poll(board) == (100, -1)
        assert limit(board, 101, status=1)[0]["negative"]
        seen = [(o["type"], o["cot"], o["value"]) for o in limit(board, 0)]
        assert (63, 7, 0) in seen and (36, 3, 0) in seen
        with watching(board) as objects:
            power = next(o["value"] for o in objects if o["ioa"] == P and o["value"] > -0.99)
        assert power < -0.5  # The ramp takes 200 s.
        board.stop_and_check_stack()


@pytest.mark.parametrize("damaged, found", [([], (60, -0.6)), ([0], (60, -0.6)),
                                            ([1], (60, -0.6)), ([0, 1], (None, 0))])
def test_a_confirmed_limit_outlasts_a_power_cut(tmp_path, damaged, found):
    with Board(tmp_path, "ewe") as board:
        limit(board, 60)
    with board.flash.open("r+b") as flash:
        for sector in damaged:
            flash.seek(sector * SECTOR + 8)
            flash.write(b"damage")
    with board:
        assert poll(board) == pytest.approx(found)
