"""Maximise the smoothed dual by the limited-memory BFGS method."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.hub_median.exact.single.smoothed_dual import Location, Smoothing, smoothed_value
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel

MEMORY = 12
"""The number of past steps that estimate the curvature."""

RESIDUAL = 2e-3
"""The ascent ends when the nodes' shares add up to 1 this closely, in the mean weighted by their size."""


@kernel
def optimise_multipliers(
    location: Location,
    smoothing: Smoothing,
    multiplier: Floats,
    price: Floats,
    target: float,
    evaluations: int,
) -> Floats:
    """Improve `multiplier` and `price` in place, at most up to the value `target`; return how far sites open.

    The line search brackets a step that meets the weak Wolfe conditions.
    """
    n, width = len(multiplier), smoothing.width
    opened, gradient, trial, new_gradient = np.empty(len(price)), np.empty(n), np.empty(n), np.empty(n)
    steps, changes, direction = np.empty((MEMORY, n)), np.empty((MEMORY, n)), np.empty(n)
    value = smoothed_value(location, smoothing, multiplier, price, opened, gradient)
    used, stored = 1, 0
    while used < evaluations and value < target and _residual(gradient, width) > RESIDUAL:
        _direction(gradient, width, steps, changes, stored, direction)
        slope, low, high, length = _dot(direction, gradient), 0.0, np.inf, 1.0
        if not 0 < slope < np.inf:  # rounding has spoilt the estimate of the curvature
            break
        accepted = False
        for _ in range(25):
            for i in range(n):
                trial[i] = multiplier[i] + length * direction[i]
            new_value = smoothed_value(location, smoothing, trial, price, opened, new_gradient)
            used += 1
            if not new_value >= value + 1e-4 * length * slope:
                high = length
            elif _dot(direction, new_gradient) > 0.9 * slope and new_value < target:
                low = length
            else:
                accepted = True
                break
            length = 4 * length if high == np.inf else low + (high - low) * (0.5 if low > 0 else 0.25)
        if not accepted:
            smoothed_value(location, smoothing, multiplier, price, opened, gradient)
            break
        for i in range(n):
            steps[stored % MEMORY, i] = trial[i] - multiplier[i]
            changes[stored % MEMORY, i] = gradient[i] - new_gradient[i]
            multiplier[i], gradient[i] = trial[i], new_gradient[i]
        value, stored = new_value, stored + 1
    return opened


@inner_kernel
def _residual(gradient: Floats, width: Floats) -> float:
    missing = total = 0.0
    for i in range(len(width)):
        missing, total = missing + abs(gradient[i]) * width[i], total + width[i]
    return missing / total


@kernel
def _direction(
    gradient: Floats, width: Floats, steps: Floats, changes: Floats, stored: int, out: Floats
) -> None:
    """The two-loop recursion. The first estimate moves each multiplier in proportion to its `width`."""
    n, first, weight, scale = len(out), max(0, stored - MEMORY), np.empty(MEMORY), 1.0
    for i in range(n):
        out[i] = gradient[i]
    for past in range(stored - 1, first - 1, -1):
        step, change = steps[past % MEMORY], changes[past % MEMORY]
        weight[past % MEMORY] = factor = _dot(step, out) / _dot(step, change)
        for i in range(n):
            out[i] -= factor * change[i]
    if stored:
        step, change, norm = steps[(stored - 1) % MEMORY], changes[(stored - 1) % MEMORY], 0.0
        for i in range(n):
            norm += change[i] * change[i] * width[i]
        scale = _dot(step, change) / norm
    for i in range(n):
        out[i] *= scale * width[i]
    for past in range(first, stored):
        step, change = steps[past % MEMORY], changes[past % MEMORY]
        factor = weight[past % MEMORY] - _dot(change, out) / _dot(step, change)
        for i in range(n):
            out[i] += factor * step[i]


@summing_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
