"""Which runs are sent together."""

from hubsweep.api.solve import plan_solve
from hubsweep.flows.execution.batches import OVERHEAD_SECONDS, Batcher
from hubsweep.flows.execution.losses import Losses
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.tasks.batch import BATCH_SECONDS, Done

PLAN = plan_solve("capacitated-multiple", "hill-climb", {"n": [5, 6], "repeats": 200})


def batches(seconds, slots=1, most_done=None):
    """The runs done of each batch, if each takes `seconds` and a worker hands back all but `most_done`."""
    batcher, left, found = Batcher(RunQueue(PLAN)), 400, []
    while batcher.peek():
        batch = batcher.take(left, slots)
        found.append(batch[:most_done])
        left -= len(found[-1])
        batcher.finish(
            batch, [Done(k, seconds, "feasible", seconds, None, (), None) for k in range(len(found[-1]))]
        )
    assert [job.run_id for batch in found for job in batch] == [job.run_id for job in PLAN.jobs()]
    return [len(batch) for batch in found]


def test_long_runs_go_one_by_one():
    assert set(batches(0.3)) == {1}


def test_only_brief_runs_with_many_left_are_sent_ahead():
    def window(seconds, left):
        batcher = Batcher(RunQueue(PLAN))
        job = batcher.peek()
        assert batcher.window(job, left, 8) == 8, "nothing is measured yet"
        batcher.finish([job], [Done(0, seconds, "feasible", seconds, None, (), None)])
        return batcher.window(job, left, 8)

    assert [window(0.01, 10), window(1, 400), window(1, 10), window(5, 400)] == [16, 16, 8, 8]


def test_batches_grow_with_the_evidence_to_their_time_and_shrink_at_the_end():
    sizes = batches(0.01)
    assert sizes[:4] == [1, 2, 6, 18]
    assert max(sizes) == int(BATCH_SECONDS / (0.01 + OVERHEAD_SECONDS))
    assert sizes[-4:] == [1] * 4


def test_few_runs_are_shared_among_many_workers():
    assert set(batches(0.001, slots=64)) == {1}


def test_runs_that_are_handed_back_keep_their_turn():
    assert max(batches(0.01, most_done=3)) == 3


def test_a_lost_batch_is_cut_down_to_single_runs():
    losses, jobs, singles = Losses(), list(PLAN.jobs()), []
    losses.split(jobs)
    while losses.again:
        batch = losses.again.popleft()
        singles += batch if len(batch) == 1 else losses.split(batch) or []
    assert sorted(job.run_id for job in singles) == sorted(job.run_id for job in jobs)
