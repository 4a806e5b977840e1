"""`hubsweep list`."""

from typing import TYPE_CHECKING, Literal, get_args, get_origin

if TYPE_CHECKING:
    from hubsweep.solvers.core.settings import Settings

KEY_COLUMNS = ["key", "default", "meaning"]


def list_(problem: str | None = None, /) -> None:
    """Name the problems, methods, networks and studies, or the keys of one problem.

    Parameters
    ----------
    problem
        Show this problem's parameters and its methods' options.
    """
    from hubsweep.api.catalog import catalog
    from hubsweep.cli.output import print_table

    if problem is not None:
        _print_problem(problem)
        return
    found = catalog()
    rows = [(p.name, ", ".join(m.name for m in p.methods), p.summary) for p in found.problems.values()]
    print_table(["problem", "methods", "about"], rows)
    for kind, names in (("network", found.networks), ("study", found.studies)):
        print()
        print_table([kind, "about"], names.items())
    print("\n`hubsweep list PROBLEM` shows a problem's keys.")


def _print_problem(name: str) -> None:
    from hubsweep.cli.output import print_table
    from hubsweep.solvers.registry import get_problem
    from hubsweep.storage.networks import NetworkSpec

    problem = get_problem(name)
    print_table(KEY_COLUMNS, _keys(problem.params), title=f"{problem.name}: {problem.summary}")
    for method in problem.methods:
        print(f"\n{method.name}: {method.summary}")
        if method.options.model_fields:
            print_table(KEY_COLUMNS, _keys(method.options))
    print()
    print_table(KEY_COLUMNS, _keys(NetworkSpec), title="The network")


def _keys(settings: "type[Settings]") -> list[tuple[str, str, str]]:
    rows = []
    for key, field in settings.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))  # the key may also be unset
        choices = [value for kind in kinds if get_origin(kind) is Literal for value in get_args(kind)]
        default = "needed" if field.is_required() else "" if field.default is None else str(field.default)
        meaning = (field.description or "") + (f" [{', '.join(map(str, choices))}]" if choices else "")
        rows.append((key, default.lower() if isinstance(field.default, bool) else default, meaning))
    return rows
