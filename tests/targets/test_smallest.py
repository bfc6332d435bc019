"""The image whose size we quote is a working outstation, and stays within its stack bound."""

import socket

import pytest
from emulator import PATIENCE, Board

LIMIT = "--type", "50", "--ioa", "200", "--value"


@pytest.mark.parametrize("image", ["smallest", "smallest-lto"])
def test_it_is_interrogated_and_limited(tmp_path, image):
    with Board(tmp_path, image) as board:
        values = {o["ioa"]: o["value"] for o in board.ask("poll", "--ca", "1")}
        assert sorted(values) == list(range(1, 101))
        assert (values[1], values[51]) == (0, -1000)

        board.ask("send", "--type", "103")
        refusal, = board.ask("send", *LIMIT, "101", status=1)
        assert refusal["negative"]
        seen = [(o["type"], o["cot"], o["ioa"], o["value"])
                for o in board.ask("send", *LIMIT, "60")]
        assert sorted(seen) == [(30, 3, 1, 1), (36, 3, 51, -600), (36, 3, 100, 60),
                                (50, 7, 200, 60), (50, 10, 200, 60)]
        board.stop_and_check_stack()


def test_a_master_that_broke_off_in_a_frame_does_not_hinder_the_next(tmp_path):
    with Board(tmp_path, "smallest") as board:
        with socket.create_connection(board.address.split(":"), PATIENCE) as master:
            master.sendall(bytes.fromhex("68 04 07 00 00 00  68 0E 00"))
            assert master.recv(1) == b"\x68"
        assert len(board.ask("poll", "--ca", "1")) == 100
