"""The tests and intervals behind the comparison of two methods."""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from hubsweep.solvers.core.arrays import Floats

LEVEL = 0.05
MIN_INSTANCES = 6
"""With five pairs the smallest two-sided p-value is 2/32, so no difference could be significant."""

RESAMPLES = 2000
MAX_RESAMPLED = 1000
"""Past this many values the bootstrap distribution of their mean is normal, and is used as such."""


def signed_rank_p(differences: Floats) -> float:
    """The two-sided p-value of Wilcoxon's signed-rank test. Ties are left out, as Wilcoxon did."""
    differences = differences[differences != 0]
    if not differences.size:
        return 1.0
    from scipy.stats import wilcoxon  # a second to import, which a study without pairs need not pay

    return float(wilcoxon(differences).pvalue)


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down correction, over the tests that were made."""
    made = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    floor = 0.0
    for rank, (p, index) in enumerate(made):
        adjusted[index] = floor = max(floor, min(1.0, p * (len(made) - rank)))
    return adjusted


def mean_interval(values: Floats) -> tuple[float, float]:
    """The 95% percentile bootstrap interval of the mean. The same values give the same interval."""
    if values.size > MAX_RESAMPLED:
        reach = NormalDist().inv_cdf(1 - LEVEL / 2) * float(values.std()) / math.sqrt(values.size)
        return float(values.mean()) - reach, float(values.mean()) + reach
    low, high = np.quantile(_resampling_weights(values.size) @ np.sort(values), [LEVEL / 2, 1 - LEVEL / 2])
    return float(low), float(high)


@lru_cache(maxsize=2)
def _resampling_weights(size: int) -> Floats:
    return np.random.default_rng(0).multinomial(size, np.full(size, 1 / size), RESAMPLES) / size
