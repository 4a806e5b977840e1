"""Variables of a Pyomo model that no row and no objective uses."""

import pyomo.environ as pyo


def settle_unused(model: pyo.ConcreteModel) -> None:
    """Give a value to each variable without one: a solver never sees those that nothing uses."""
    for var in model.component_data_objects(pyo.Var):
        if var.value is None:
            var.set_value(var.lb if var.lb is not None else min(0, var.ub or 0), skip_validation=True)
