"""HiGHS on matrices: scaling, exact gap, warm start, statuses, bounds and incumbents. Imports no Pyomo."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.mip.outcome import Outcome
from hubsweep.solvers.mip.scheduler import reset_scheduler
from hubsweep.solvers.search.throttle import Throttle

VERSION = f"HiGHS {highspy.Highs().version()}"

SETTINGS: Mapping[str, object] = {
    "output_flag": False,
    "threads": 1,
    # The default gap of 1e-4 cannot tell neighbouring optima apart.
    "mip_rel_gap": 1e-9,
    "mip_abs_gap": 0.0,
    # At the default of 1e-6, binaries that are nearly whole move a bound by more than the 1e-7 of a proof.
    "mip_feasibility_tolerance": 1e-8,
}

START_NODES = 500
"""The nodes that completing a start may take, as in HiGHS."""

_Status = highspy.HighsModelStatus
STATUSES = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kTimeLimit: "stopped",
    _Status.kIterationLimit: "stopped",
    _Status.kSolutionLimit: "stopped",
    _Status.kInterrupt: "stopped",
    _Status.kObjectiveTarget: "stopped",
}


@dataclass(frozen=True)
class Matrices:
    """Optimise `cost · x + offset` with `row_lower ≤ A x ≤ row_upper` and `lower ≤ x ≤ upper`.

    A is in compressed rows: row r holds `value[start[r]:start[r + 1]]` in the columns `index[...]`.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    start: Ints
    index: Ints
    value: Floats
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0
    maximise: bool = False


def new_highs(**settings: object) -> Any:
    """A silent, single-threaded HiGHS with an exact gap. HiGHS would ignore a mistyped setting."""
    highs = highspy.Highs()
    for name, value in {**SETTINGS, **settings}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the setting {name} = {value!r}")
    return highs


def objective_scale(cost: Floats) -> float:
    """A power of two, so exact, that brings the median cost near 100 and keeps the largest below 2³⁰.

    Large costs can make HiGHS call a model optimal or infeasible wrongly, and small ones sink below its
    tolerances. The median, unlike the maximum, is not moved by one prohibitive cost.
    """
    sizes = np.abs(cost[cost != 0])
    if sizes.size == 0:
        return 1.0
    return 2.0 ** math.floor(math.log2(min(128 / np.median(sizes), 2**30 / sizes.max())))


def solve_matrices(
    model: Matrices,
    time_limit: float,
    *,
    start: Floats | None = None,
    on_incumbent: Callable[[Floats, float], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    settings: Mapping[str, object] | None = None,
) -> Outcome:
    """Solve `model`. In `start`, NaN leaves a variable to be completed."""
    if start is not None and time_limit > 0 and _leaves_integers_open(model, start, settings or {}):
        began = time.monotonic()
        start = _completed(model, start, time_limit, on_incumbent, settings or {})
        time_limit -= time.monotonic() - began
    if time_limit <= 0:
        return Outcome("stopped")
    highs = new_highs(time_limit=float(time_limit), **(settings or {}))
    scale = objective_scale(model.cost)
    if settings and "objective_bound" in settings:  # a cutoff, given in the model's own units
        highs.setOptionValue("objective_bound", scale * highs.getOptions().objective_bound)
    _pass_model(highs, model, scale)
    is_mip = bool(model.integer.any())
    if start is not None and is_mip and (given := np.flatnonzero(~np.isnan(start))).size:
        highs.setSolution(given.size, given.astype(np.int32), start[given])
    retrying = False

    def bounded(bound: float) -> None:
        # A second try starts from what the first left, and HiGHS may complete that as a smaller model.
        if on_bound is not None and not retrying:
            on_bound(bound)

    raised = _subscribe(highs, scale, on_incumbent, on_bound and bounded) if is_mip else []
    highs.run()
    if highs.getModelStatus() == _Status.kNotset:  # an earlier solve had another number of threads
        reset_scheduler()
        highs.run()
    if highs.getModelStatus() not in STATUSES and not raised:
        # Presolve cannot always tell infeasible from unbounded, and is the usual cause of a solve error.
        highs.setOptionValue("presolve", "off")
        retrying = True
        highs.run()
    if raised:
        raise raised[0]
    return _outcome(highs, scale, is_mip)


def _whole(start: Floats, settings: Mapping[str, object]) -> Bools:
    """Where HiGHS takes a start's value for an integer. NaN is not one."""
    tolerance: Any = {**SETTINGS, **settings}["mip_feasibility_tolerance"]
    whole: Bools = np.abs(start - np.round(start)) <= float(tolerance)
    return whole


def _leaves_integers_open(model: Matrices, start: Floats, settings: Mapping[str, object]) -> bool:
    return bool((model.integer & ~_whole(start, settings)).any())


def _completed(
    model: Matrices,
    start: Floats,
    time_limit: float,
    on_incumbent: Callable[[Floats, float], object] | None,
    settings: Mapping[str, object],
) -> Floats | None:
    """A solution that keeps the whole values of `start`, from a short search, or None.

    HiGHS would do this search itself, but its callbacks give that search's bounds as if they were the
    model's. With every integer given it solves only an LP, which reports no bound.
    """
    value = np.round(start)
    fixed = model.integer & _whole(start, settings) & (model.lower <= value) & (value <= model.upper)
    if not fixed.any():
        return None
    rest = replace(
        model, lower=np.where(fixed, value, model.lower), upper=np.where(fixed, value, model.upper)
    )
    short = {**settings, "mip_max_nodes": settings.get("mip_max_start_nodes", START_NODES)}
    values = solve_matrices(rest, time_limit, on_incumbent=on_incumbent, settings=short).values
    return None if values is None else np.where(model.integer, np.round(values), values)


def _pass_model(highs: Any, model: Matrices, scale: float) -> None:
    sense = highspy.ObjSense.kMaximize if model.maximise else highspy.ObjSense.kMinimize
    status = highs.passModel(
        len(model.cost), len(model.row_lower), len(model.value), int(highspy.MatrixFormat.kRowwise),
        int(sense), model.offset * scale, model.cost * scale, model.lower, model.upper,
        model.row_lower, model.row_upper, model.start.astype(np.int32), model.index.astype(np.int32),
        model.value, model.integer.astype(np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refuses the model: a coefficient is not finite or is above 1e15")


def _subscribe(
    highs: Any,
    scale: float,
    on_incumbent: Callable[[Floats, float], object] | None,
    on_bound: Callable[[float], object] | None,
) -> list[Exception]:
    """Pass on incumbents and bounds. An exception cannot cross HiGHS, so it is kept in the returned list."""
    raised: list[Exception] = []
    throttle = Throttle(0.05)

    def improved(event: Any) -> None:
        try:
            if on_incumbent is not None and not raised:
                found = event.data_out
                on_incumbent(np.array(found.mip_solution), found.objective_function_value / scale)
        except Exception as error:
            raised.append(error)

    def polled(event: Any) -> None:
        if raised:
            event.interrupt()
        elif on_bound is not None and throttle.due(event.data_out.running_time):
            on_bound(event.data_out.mip_dual_bound / scale)

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(polled)
    return raised


def _outcome(highs: Any, scale: float, is_mip: bool) -> Outcome:
    status: Any = STATUSES.get(highs.getModelStatus())
    if highs.getModelStatus() == _Status.kMemoryLimit:
        raise MemoryError("HiGHS ran out of memory")
    if status is None:
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(highs.getModelStatus())}")
    info = highs.getInfo()
    nodes = max(0, info.mip_node_count) if is_mip else None
    iterations = max(0, info.simplex_iteration_count)
    if status == "infeasible":
        return Outcome(status, nodes=nodes, iterations=iterations)
    solved = status == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible
    objective = info.objective_function_value / scale if solved else None
    # An LP that was stopped has no proved bound.
    bound = info.mip_dual_bound / scale if is_mip else objective if status == "optimal" else None
    if bound is not None and not math.isfinite(bound):
        bound = objective if status == "optimal" else None
    values = np.array(highs.getSolution().col_value) if solved else None
    return Outcome(status, objective, bound, nodes, iterations, values)
