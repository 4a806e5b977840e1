"""HiGHS's pool of threads, whose size is fixed by the first solve. A solve with another size then fails."""

import sys


def reset_scheduler() -> None:
    """Let the next solve choose its own number of threads. This does not import HiGHS."""
    if (highspy := sys.modules.get("highspy")) is not None:
        highspy.Highs.resetGlobalScheduler(True)
