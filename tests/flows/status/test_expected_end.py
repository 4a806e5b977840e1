import pyarrow as pa
import pytest

from hubsweep.flows.status.expected_end import STORED_COLUMNS, Estimator, Kind

GROUP = ("toy", "exact")


def kind(n, instance="a", limit=1000.0):
    return Kind(GROUP, "{}", n, instance, limit)


def knowing(*stored):
    estimator = Estimator()
    rows = [dict(zip(STORED_COLUMNS, (*GROUP, "{}", *run), strict=True)) for run in stored]
    estimator.learn_stored(pa.Table.from_pylist(rows))
    return estimator


def test_a_run_is_priced_by_its_instance_then_its_size_then_other_sizes_and_its_limit():
    estimator = knowing((10, "a", 1.0), (10, "b", 3.0), (20, "c", 16.0))
    kinds = [kind(10), kind(10, "new"), kind(40), kind(40, limit=50.0)]
    assert [*map(estimator.seconds, kinds)] == pytest.approx([1, 2, 128, 50])
    assert Estimator().time_left({kind(10): 1}, [], 1, 0.0) is None


def test_a_slow_night_scales_the_stored_times():
    estimator = knowing((10, "a", 100.0), (10, "b", 50.0))
    estimator.learn(kind(10), 800.0)
    assert estimator.seconds(kind(10, "b")) == pytest.approx(400, rel=0.01)


def test_work_is_shared_but_a_run_is_not():
    estimator = knowing((10, "a", 10.0), (20, "b", 100.0))
    assert estimator.time_left({kind(10): 40}, [], 4, 1.0) == 110
    assert estimator.time_left({kind(10): 4, kind(20, "b"): 1}, [(kind(20, "b"), 30.0)], 4, 0.0) == 70
    assert estimator.time_left({kind(10): 1}, [(kind(10), 990.0)], 4, 0.0) == 10
