"""A run as `solve` and `show` print it."""

import json
import sys

from hubsweep.api.results.show import RunDesign


def print_run(run: RunDesign, as_json: bool, pairs: bool) -> None:
    row = run.row
    if as_json:
        print(json.dumps(row, default=lambda moment: moment.isoformat(), ensure_ascii=False), flush=True)
        return
    from hubsweep.cli.solve.design_text import print_design

    figures = [
        f"{name.replace('_', ' ')} {row[name]:,.10g}"
        for name in ("objective", "second_objective", "bound")
        if row[name] is not None
    ]
    if row["status"] == "feasible" and row["gap"] is not None:
        figures.append(f"gap {row['gap']:.3%}")
    time = "" if row["seconds"] is None else f" in {row['seconds']:.3f} s"
    print(run.title)
    print(", ".join([f"{row['method']}: {row['status']}{time}", *figures]))
    if row["message"]:
        print(row["message"])
    if row["error"]:
        print(row["error"], file=sys.stderr)
    if run.design is not None:
        print()
        print_design(run.problem, run.instance, run.design, pairs=pairs)
