"""The image whose size we quote is a working outstation, and stays within its stack bound."""

import pytest
from emulator import Board
from stack_depth import deepest_path, depth

LIMIT = "--type", "50", "--ioa", "200", "--value"


@pytest.mark.parametrize("image", ["smallest", "smallest-lto"])
def test_it_is_interrogated_and_limited(tmp_path, image):
    with Board(tmp_path, image) as board:
        values = {o["ioa"]: o["value"] for o in board.ask("poll", "--ca", "1")}
        assert sorted(values) == list(range(1, 101))
        assert (values[1], values[51]) == (0, -1000)

        board.ask("send", "--type", "103")
        board.ask("send", *LIMIT, "101", status=1)
        seen = [(o["type"], o["cot"], o["ioa"], o["value"])
                for o in board.ask("send", *LIMIT, "60")]
        assert sorted(seen) == [(30, 3, 1, 1), (36, 3, 51, -600), (36, 3, 100, 60),
                                (50, 7, 200, 60), (50, 10, 200, 60)]

        painted, bound = board.stop_and_measure_stack(), depth(deepest_path(board.image, "reset"))
    print(f"{image}: {painted} octets of stack were used, of {bound} at worst")
    assert bound / 2 < painted <= bound
