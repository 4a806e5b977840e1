import time
from types import SimpleNamespace

import pytest

from hubsweep.flows.execution.live_status import LiveStatus
from hubsweep.flows.ui.live import lasting_tags


@pytest.mark.parametrize(
    ("keys", "end"),
    [
        ({"expected_end": 1800, "latest_end": 9e4}, "ends in about 30 min"),
        ({"latest_end": 9e4}, "ends within 25 h"),
        ({"paused": True}, "paused"),
    ],
)
def test_the_tags_are_short_enough_for_the_top_of_the_page(keys, end):
    keys = {key: value + time.time() if key.endswith("_end") else value for key, value in keys.items()}
    status = LiveStatus("study", None, planned=2000, done=1200, failed=3, workers=16, **keys)
    assert status.tags() == ["1,200 of 2,000 done", end, "3 failed, 16 workers"]


def test_a_night_that_died_on_show_gets_its_own_tags_back():
    run = SimpleNamespace(tags=["mine", "▸ 1 of 2 done"], auto_scheduled=True)
    assert lasting_tags(run) == ["auto-scheduled", "mine"]
