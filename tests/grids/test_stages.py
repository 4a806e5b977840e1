"""Runs that are planned from the results of others: radii, and given hubs."""

import json

import pytest

import hubsweep

COVER = (
    '[[grid]]\nproblem = "incomplete-cover"\nn = 6\nalpha = [0.4, 0.8]\nallocation = ["single", "multiple"]\n'
)
WHAT_IF = (
    '[[grid]]\nproblem = "capacitated-multiple"\nn = 7\ncases = [{ collect = 0.1 }, { collect = [3, 30] }]\n'
)


def optimum(problem, n, **keys):
    return hubsweep.solve_network(problem, hubsweep.load_network(n=n), **keys).verdict.objective


def pairings(study, role):
    sql = f"""SELECT scenario_group, f.instance_id, f.hubs, free.objective AS free,
        fixed.objective, fixed.hubs AS used
        FROM fixed_hubs f JOIN runs free ON free.instance_id = f.instance_id
        JOIN runs fixed ON fixed.instance_id = fixed_instance_id WHERE role = '{role}'"""
    return hubsweep.query(sql, study.store).to_pylist()


def test_beta_is_the_centre_of_each_instance_times_each_factor(study):
    study.path.write_text(COVER + "beta = { center = 2, times = [1, 1.1] }")
    dry = hubsweep.dry_run(study.path, study.store)
    assert (dry.to_do, dry.later) == (4, 8)
    rows = study.sweep()
    assert [row["problem"] for row in rows] == ["hub-center"] * 4 + ["incomplete-cover"] * 8
    radius = {(row["alpha"], row["allocation"]): row["objective"] for row in rows[:4]}
    assert radius[0.8, "multiple"] == optimum("hub-center", 6, p=2, alpha=0.8, allocation="multiple")
    assert {(row["alpha"], row["allocation"], row["beta"], row["status"]) for row in rows[4:]} == {
        (*key, beta * factor, "optimal") for key, beta in radius.items() for factor in (1, 1.1)
    }
    assert study.sweep() == study.sweep(time_limit=900) == []
    assert [(s.planned, s.done) for s in hubsweep.status(store=study.store)] == [(12, 12)]


def test_solve_takes_a_radius_too():
    (row,) = hubsweep.solve("incomplete-cover", n=6, alpha=0.4, beta={"center": 3})
    assert row["beta"] == optimum("hub-center", 6, p=3, alpha=0.4)


def test_a_centre_that_is_not_proved_gives_no_radius(study):
    rows = study.sweep(
        'time_limit = 1e-9\n[[grid]]\nproblem = "incomplete-cover"\nalpha = 0.6\nbeta = { center = 5 }'
    )
    assert [row["problem"] for row in rows] == ["hub-center"]
    assert "Raise time_limit" in study.left_out[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("beta = { center = 0 }", "a number of hubs"),
        ("beta = { centre = 2 }", 'Did you mean "center"'),
        ("beta = { center = 7 }", "center = 7"),
        ('beta = 2000\nbaseline = "Atlantis"', 'baseline: hubs: the network has no node named "Atlantis"'),
        ('beta = 2000\nrobust = "yes"', "give true or false"),
        ('beta = 2000\nrobust = true\nmethods = ["lp"]', 'Add "exact"'),
    ],
)
def test_bad_keys_are_refused_before_any_run(study, keys, words):
    with pytest.raises(hubsweep.InputError, match=words):
        study.sweep(COVER + keys)


def test_a_baseline_is_solved_for_each_instance(study):
    today = list(hubsweep.load_network(n=7).names[:5])
    assert len(study.sweep(f"{WHAT_IF}baseline = {json.dumps('/'.join(today[::-1]).upper())}")) == 6
    rows = pairings(study, "baseline")
    assert [(row["hubs"], row["used"]) for row in rows] == [(today, today)] * 3
    assert all(row["free"] <= row["objective"] for row in rows)
    study.sweep(WHAT_IF)
    assert pairings(study, "baseline") == []


def test_robust_solves_each_scenario_with_each_others_hubs(study):
    study.path.write_text(WHAT_IF + "robust = true")
    assert hubsweep.dry_run(study.path, study.store).later == 6
    rows = study.sweep()
    sets = {tuple(row["hubs"]) for row in rows[:3]}
    assert len(sets) > 1
    assert len(rows) == 3 * len(sets)
    table = pairings(study, "robust")
    assert len({(row["instance_id"], tuple(row["hubs"])) for row in table}) == len(table) == 3 * len(sets)
    assert all(row["used"] == row["hubs"] and row["free"] <= row["objective"] for row in table)
    assert len({row["scenario_group"] for row in table}) == 1
    assert study.sweep() == study.sweep(collect=[3, 30]) == []
    assert len(pairings(study, "robust")) == len(table)
    assert hubsweep.dry_run(study.path, study.store).later == 0


def test_robust_leaves_out_a_set_that_a_scenario_forbids(study, caplog):
    [row] = study.sweep(grid := '[[grid]]\nproblem = "capacitated-multiple"\nn = 7\n')
    study.sweep(f"{grid}robust = true\nclosed_hubs = {json.dumps(['', row['hubs'][0]])}")
    table = pairings(study, "robust")
    assert len(table) == 2 and all(row["hubs"][0] not in pair["used"] for pair in table)
    assert all(pair["free"] <= pair["objective"] for pair in table) and "1 of the 2 best" in caplog.text
