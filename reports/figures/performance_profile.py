"""Performance profiles (Dolan and Moré, 2002)."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from hubsweep.reports.figures.canvas import COLOURS, girth, grid, key, legend, logarithmic, styles
from hubsweep.solvers.core.arrays import Floats

_MAX_STEPS = 200


def time_ratios(instances: Sequence[Floats], seconds: Sequence[Floats]) -> list[Floats]:
    """Each method's time over the fastest method's, on its instances that another method ran too.

    An infinite time stands for a method that did not succeed, and gives an infinite ratio.
    """
    _, index, methods = np.unique(np.concatenate(instances), return_inverse=True, return_counts=True)
    times = np.concatenate(seconds)
    fastest = np.full(len(methods), np.inf)
    np.minimum.at(fastest, index, times)
    ratios = np.divide(times, fastest[index], out=np.full(len(times), np.inf), where=np.isfinite(times))
    cuts = np.cumsum([len(own) for own in instances])[:-1]
    return [
        own[shared]
        for own, shared in zip(*(np.split(a, cuts) for a in (ratios, methods[index] > 1)), strict=True)
    ]


def profile_figure(
    names: Sequence[str], profiles: Mapping[str, Mapping[int, Floats]], methods: Sequence[str]
) -> Figure:
    """A panel for each title of `profiles`, which has the methods' ratios by their place in `names`."""
    figure, panels = grid(len(profiles), 2, 3.2, 2.2)
    colours = list(styles(names, methods).values())
    for axes, (title, curves) in zip(panels, profiles.items(), strict=True):
        end = 1.5 * max(own[np.isfinite(own)].max(initial=7.0) for own in curves.values())
        for index, ratios in curves.items():
            finite = np.sort(ratios[np.isfinite(ratios)])
            kept = np.unique(
                np.linspace(0, len(finite) - 1, min(len(finite), _MAX_STEPS)).round().astype(int)
            )
            shares = [0.0, *(100 * (kept + 1) / max(len(ratios), 1))]
            axes.step(
                [1, *finite[kept], end],
                [*shares, shares[-1]],
                where="post",
                color=COLOURS[colours[index]],
                linewidth=girth(index, len(names)),
            )
        logarithmic(axes, "x", 1, end)
        axes.set(title=title, xlabel="time over the fastest method's", ylabel="instances (%)", ylim=(-3, 103))
    legend(panels[-1], names, [key(index) for index in colours])
    return figure
