"""Limited-memory BFGS (Nocedal 1980), with a diagonal scaling that may change at each step.

SciPy's has no such scaling, and works in double precision, which doubles the memory that a step reads.
"""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.search.jit import summing_kernel

HISTORY = 5
MAX_BACKTRACKS = 12

Evaluation = tuple[float, Floats, Floats]
"""A function's value, its gradient, and an estimate of the inverse of its Hessian's diagonal."""


def minimise(evaluate: Callable[[Floats], Evaluation], x: Floats) -> Iterator[tuple[Floats, float]]:
    """Yields the best point and its value after each evaluation. Ends when no step lowers the value."""
    value, gradient, scaling = evaluate(x)
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=HISTORY)
    scale = 0.1
    while True:
        direction = _direction(gradient, scaling, scale, history)
        slope, step = _dot(gradient, direction), 1.0
        if not slope < 0:
            return
        for _ in range(MAX_BACKTRACKS):
            trial = x + direction
            trial_value, trial_gradient, scaling = evaluate(trial)
            if trial_value < value + 1e-4 * step * slope:
                break
            yield x, value
            # The least point of the parabola through what is known, within safe limits.
            shrink = min(0.5, max(0.1, -step * slope / (2 * (trial_value - value - step * slope) + 1e-300)))
            step *= shrink
            direction *= np.float32(shrink)
        else:
            return
        change = np.subtract(trial_gradient, gradient, out=gradient)
        curvature, norm = _dot(direction, change), _scaled_norm(change, scaling)
        if curvature > 0 and norm > 0:
            history.append((direction, change, curvature))
            scale = curvature / norm
        x, value, gradient = trial, trial_value, trial_gradient
        yield x, value


def _direction(
    gradient: Floats, scaling: Floats, scale: float, history: deque[tuple[Floats, Floats, float]]
) -> Floats:
    """The two-loop recursion. Each pass over the vector also takes the product that the next one needs."""
    direction, factors = -gradient, []
    factor, last = 0.0, gradient
    for move, change, curvature in reversed(history):
        factors.append(_add_and_dot(direction, factor, last, move) / curvature)
        factor, last = -factors[-1], change
    _add_and_scale(direction, factor, last, scaling, scale)
    factor = 0.0
    for move, change, curvature in history:
        factor, last = factors.pop() - _add_and_dot(direction, factor, last, change) / curvature, move
    _add_and_dot(direction, factor, last, last)
    return direction


@summing_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = np.float32(0.0)
    for place in range(len(a)):
        total += a[place] * b[place]
    return float(total)


@summing_kernel
def _scaled_norm(a: Floats, scaling: Floats) -> float:
    total = np.float32(0.0)
    for place in range(len(a)):
        total += a[place] * (scaling[place] * a[place])
    return float(total)


@summing_kernel
def _add_and_dot(a: Floats, factor: float, b: Floats, c: Floats) -> float:
    """Add `factor` times b to a. Returns the product of the new a and c."""
    total = np.float32(0.0)
    for place in range(len(a)):
        a[place] += np.float32(factor) * b[place]
        total += a[place] * c[place]
    return float(total)


@summing_kernel
def _add_and_scale(a: Floats, factor: float, b: Floats, scaling: Floats, scale: float) -> None:
    for place in range(len(a)):
        a[place] = (a[place] + np.float32(factor) * b[place]) * scaling[place] * np.float32(scale)
