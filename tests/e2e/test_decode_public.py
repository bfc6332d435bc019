"""Real captures, in the folder that FERN_CAPTURES names, each beside a list of its objects."""

import json
import os
from pathlib import Path

import pytest


@pytest.mark.skipif(not os.environ.get("FERN_CAPTURES"), reason="FERN_CAPTURES is not set")
def test_every_object_of_the_captures_is_given(tmp_path):
    from decoding import Decoded

    lists = sorted(Path(os.environ["FERN_CAPTURES"]).resolve().glob("*.jsonl"))
    assert lists
    for path in lists:
        wanted = [json.loads(line) for line in path.read_text().splitlines()]
        (capture,) = path.parent.glob(f"{path.stem}.pcap*")
        found = Decoded(tmp_path, capture).objects
        assert len(found) == len(wanted), path.name
        assert [{key: ours.get(key) for key in one} for ours, one in zip(found, wanted)] == wanted
