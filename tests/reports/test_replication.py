"""Published figures beside ours: which runs count, each paper's formula, and the verdicts."""

from dataclasses import replace

import pytest

from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.published import PAPERS, read_published
from hubsweep.grids.published.sources import SOURCES, Source
from hubsweep.grids.spec.study import read_study
from hubsweep.reports.analysis import analyse
from hubsweep.reports.papers import all_papers
from hubsweep.reports.sections.findings import findings_section
from hubsweep.reports.sections.papers import paper_sections
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.registry import get_problem
from hubsweep.tasks.execute import failed_rows
from tests.reports.rows import STUDY, analysed, front, run, store_of

BETTER = "ours is better and checked"
ALMEIDA = {"network": "ap", "n": 10, "variant": "LL", "collect": 3.0, "alpha": 0.75, "distribute": 2.0}
KARIMI = {
    "network": "ap",
    "n": 10,
    "variant": "LL",
    "p": 2,
    "beta": 17.906,
    "alpha": 0.75,
    "modes": "published",
}
SETAK = {"network": "cab", "n": 10, "alpha": 0.5, "hub_cost": 2e7, "hub_link_rate": 5000, "link_rate": 3000}
LITERAL = {"repair": False, "reallocate": False}
SPOKES = {"spoke_at_every_node": True}
APPROACHES = ("none", "preprocess", "28-29", "30-31", "32", "33", "34-35", "all")
THESIS = {"network": "cab", "rounding": "floor", "n": 10, "allocation": "single", "alpha": 0.6, "beta": 1148}


def on(problem, keys):
    return lambda method, *answer, **columns: run(method, 0, *answer, problem=problem, keys=keys, **columns)


def verdicts(folder, rows):
    return {(row["instance"], row["figure"]): row for row in analysed(folder, rows)["replication"]}


def blocks(folder, rows):
    """The papers' tables and figures, by the end of their slugs."""
    with analyse(store_of(folder, rows), STUDY) as analysis:
        sections = list(paper_sections(analysis))
    return {
        block.slug.removeprefix(section.slug.removesuffix("paper")): block
        for section in sections
        for block in section.blocks
    }


def texts(table):
    return [[cell.text for cell in row] for row in table.rows]


def test_the_reader_gives_numbers():
    sizes = {"capacitated-multiple": 20, "multimodal-cover": 32, "incomplete-routing": 21}
    sizes |= {"incomplete-cover": 500, "multiperiod-cover": 48}
    assert {name: len(read_published(name)) for name in sizes} == sizes
    row = read_published("multiperiod-cover")[0]
    assert (row["n"], row["alpha"], row["milp_proved"], row["benders_flow"]) == (10, 0.2, True, None)
    with pytest.raises(InputError, match="incomplete-cover"):
        read_published("incomplete-cove")


def test_every_source_has_figures_a_problem_and_its_own_citation():
    assert all(read_published(name) and get_problem(source.problem) for name, source in SOURCES.items())
    assert len(set(PAPERS.values())) == len(PAPERS)
    assert len({paper.source for paper in all_papers()}) == len(all_papers())


def test_two_papers_on_one_instance_are_judged_apart(tmp_path, monkeypatch):
    first = next(paper for paper in all_papers() if paper.source == "capacitated-multiple")
    second = replace(first, source="second", rows=lambda: [{**first.rows()[0], "optimum": 230_000.0}])
    monkeypatch.setitem(SOURCES, "second", Source("Second (2020)", first.problem))
    monkeypatch.setattr("hubsweep.reports.analysis.all_papers", lambda: (first, second))
    store = store_of(tmp_path, [on(first.problem, ALMEIDA)("exact", 221032.73, "optimal")])
    with analyse(store, STUDY) as analysis:
        rows = analysis.tables["replication"].to_pylist()
        findings = {finding.subject: finding.text for finding in findings_section(analysis).findings}
        tables = {table.slug: table for section in paper_sections(analysis) for table in section.blocks}
    assert [(row["paper"], row["verdict"]) for row in rows] == [
        (first.citation, "matches"),
        (second.citation, BETTER),
    ]
    assert findings[first.citation] == "Of 1 published optima, ours match 1."
    assert findings[second.citation] == "Of 1 published optima, ours are better and checked in 1."
    assert [len(tables[f"{paper.source}-replication"].rows) for paper in (first, second)] == [1, 1]


def test_a_papers_fronts_have_its_layout(tmp_path):
    keys = {"network": "cab", "n": 10, "p": 4, "alpha": 0.6, "periods": 3}
    printed = read_published("multiperiod-cover")
    keys["beta"] = next(row["beta"] for row in printed if (row["n"], row["p"], row["alpha"]) == (10, 4, 0.6))
    rows = front("exact", [(None, 90, 30), (29, 40, 10)], problem="multiperiod-cover", keys=keys)
    with analyse(store_of(tmp_path, rows), STUDY) as analysis:
        tables = {table.slug: table for section in paper_sections(analysis) for table in section.blocks}
    table = tables["multiperiod-cover-table-4"]
    assert [heading.group for heading in table.headings[1:]] == ["N10P4T3 α 0.6"] * 2
    assert texts(table)[:3] == [["1", "90", "30"], ["2", "40", "10"], ["3", "–", "–"]]
    assert [cell.published for cell in table.rows[11][1:]] == ["2,712,631", "2,182"]
    ours, published = tables["multiperiod-cover-figures-5-6"].figure.axes[0].lines
    assert (ours.get_xydata().tolist(), len(published.get_xdata())) == ([[10, 40], [30, 90]], 12)


def test_only_a_limit_taken_from_another_method_is_equal_time(tmp_path):
    options = {"a": {"time_limit": "mean of b"}, "b": {"time_limit": 5}, "c": {"rule": "mean of costs"}}
    store = store_of(tmp_path, [run(method, 0, 1, options=own) for method, own in options.items()])
    with analyse(store, STUDY) as analysis:
        assert [entry.method for entry in analysis.work.configurations if entry.equal_time] == ["a"]


def test_only_the_papers_instances_count(tmp_path):
    changes = [{"alpha": 0.5}, {"network": "demo"}, {"rounding": "floor"}, {"collect": 1.0}, {"n": 100}]
    rows = [on("capacitated-multiple", ALMEIDA | change)("exact", 221032.73, "optimal") for change in changes]
    rows.append(on("multimodal-cover", KARIMI | {"modes": "all"})("exact", 160528.656, "optimal"))
    rows.append(on("incomplete-routing", SETAK | {"tree": True})("exact", 1.0, "optimal"))
    rows.append(on("incomplete-cover", THESIS | {"rounding": None})("exact", 8, "optimal"))
    assert verdicts(tmp_path, rows) == {}


def test_verdicts_on_optima(tmp_path):
    answers = {"LL": (221032.734, "optimal"), "LT": (246495.00, "feasible"), "TL": (257558.2, "optimal")}
    answers["TT"] = (260000, "feasible")
    rows = [on("capacitated-multiple", ALMEIDA | {"variant": key})("exact", *answers[key]) for key in answers]
    found = verdicts(tmp_path, rows)
    assert [row["verdict"] for row in found.values()] == ["matches", BETTER, "differs", "not comparable"]
    assert found["AP10TL", "optimum"]["difference"] == pytest.approx(0.12)
    assert found["AP10TL", "optimum"]["reason"] == "No known reason."


def test_each_paper_has_its_own_gap_formula(tmp_path):
    almeida, karimi = on("capacitated-multiple", ALMEIDA), on("multimodal-cover", KARIMI)
    setak = on("incomplete-routing", SETAK)
    rows = [
        almeida("hill-climb", 250_000, options={"iterations": 1000}),
        almeida("hill-climb", 300_000, options={"iterations": 7}),
        almeida("lp", None, "relaxed", bound=100_000),
        karimi("exact", 160528.656, "optimal"),
        karimi("lp", None, "relaxed", bound=160528.656 * (1 - 0.22932), options={"cuts": "11"}),
        *(
            karimi("tabu", 160528.656 * factor, repeat=i, options=LITERAL)
            for i, factor in enumerate((1, 1.02))
        ),
        karimi("milp", 160528.656 * 1.5, options={"time_limit": "mean of tabu"}),
        setak("exact", 543501804.033, "optimal", hubs=list("abcdef"), details='{"spokes": 9}'),
        setak("lp", None, "relaxed", bound=543501804.033 / 1.25, options={"cuts": "32"}),
    ]
    found = {(name.split()[0], figure): row for (name, figure), row in verdicts(tmp_path, rows).items()}
    for place, ours, verdict in (
        (("AP10LL", "ls2_objective"), 250_000, "differs"),
        (("AP10LL", "local_branching_initial_gap"), 60, "not comparable"),
        (("10LL", "lp_gap_11"), 22.932, "matches"),
        (("10LL", "tabu_gap"), 1, "differs"),
        (("10LL", "tabu_seconds"), 1, "not comparable"),
        (("10LL", "cplex_gap_at_tabu_time"), 50, "not comparable"),
        (("CAB.10.5", "lp_gap_5"), 25, "differs"),
        (("CAB.10.5", "optimum"), 543501804.033, BETTER),
        (("CAB.10.5", "hubs"), 6, "matches"),
        (("CAB.10.5", "spokes"), 9, "differs"),
    ):
        assert (found[place]["ours"], found[place]["verdict"]) == (pytest.approx(ours), verdict), place
    assert "spoke_at_every_node" in found["CAB.10.5", "optimum"]["reason"]
    assert not {("AP10LL", "ls1_objective"), ("10LL", "cplex_seconds"), ("10LL", "lp_gap_none")} & set(found)


def test_a_gap_that_the_paper_repeats_is_explained(tmp_path):
    almeida = on("capacitated-multiple", ALMEIDA | {"n": 25})
    rows = [
        almeida("hill-climb", 240191.40, options={"iterations": 1000}),
        almeida("lp", None, "relaxed", bound=95252.3),
    ]
    assert "repeats" in verdicts(tmp_path, rows)["AP25LL", "local_branching_initial_gap"]["reason"]


def test_a_known_reason_does_not_excuse_another_figure(tmp_path):
    found = verdicts(tmp_path, [on("incomplete-routing", SETAK)("exact", 5e8, "optimal")])
    assert found["CAB.10.5", "optimum"]["reason"] == "No known reason."


def test_counts_of_hubs_and_links(tmp_path):
    single = on("incomplete-cover", THESIS)
    multiple = on("incomplete-cover", THESIS | {"allocation": "multiple", "beta": 1079})
    rows = [single("exact", 8, "optimal", hubs=list("abcd"), hub_links=4)]
    rows.append(multiple("exact", 11, "optimal", hubs=list("abcde"), hub_links=6))
    found = {(row["allocation"], row["figure"]): row for row in verdicts(tmp_path, rows).values()}
    figures = ("cplex_hubs", "cplex_hub_links", "optimum")
    assert [found["single", figure]["verdict"] for figure in figures] == ["matches", BETTER, BETTER]
    assert [found["multiple", figure]["verdict"] for figure in figures] == ["matches", "differs", "differs"]
    assert "(15)" in found["multiple", "optimum"]["reason"]


def test_a_row_is_compared_under_the_reading_that_the_paper_ran(tmp_path):
    cab25 = SETAK | {"n": 25}
    optima = (
        (SETAK, 543501804.033),
        (SETAK | SPOKES, 552178664.502),
        (cab25, 4635198134.409),
        (cab25 | SPOKES, 4.72e9),
    )
    rows = [on("incomplete-routing", keys)("exact", optimum, "optimal") for keys, optimum in optima]
    found = verdicts(tmp_path / "a", rows)
    assert [found[name, "optimum"]["verdict"] for name in ("CAB.10.5", "CAB.25.5")] == ["matches"] * 2
    assert [row[-1] for row in texts(blocks(tmp_path / "b", rows)["readings"])] == [
        "a spoke at every node",
        "as printed",
    ]


def test_means_by_approach_have_the_papers_formula_and_the_same_instances(tmp_path):
    whole, part = on("incomplete-routing", SETAK | SPOKES), on("incomplete-routing", SETAK | {"alpha": 0.7})
    rows = [
        whole("exact", 500, "optimal"),
        part("exact", 300, "optimal"),
        part("lp", None, "relaxed", bound=200),
    ]
    rows += [whole("lp", None, "relaxed", bound=400, options={"cuts": cuts}) for cuts in APPROACHES]
    rows += [
        own("milp", cost, "optimal", nodes=nodes) for own, cost, nodes in ((whole, 500, 2), (part, 300, 5))
    ]
    found = blocks(tmp_path, rows)
    published, ours = ([bar.get_height() for bar in axes.patches] for axes in found["figure-1"].figure.axes)
    assert (published[:3], ours) == ([2.786, 2.786, 0.135], [25] * 8)
    average = found["table-1"].rows[-1]
    assert [(cell.text, cell.published) for cell in average[2:4]] == [
        ("37.500", "3.840"),
        ("25.000*", "2.786"),
    ]
    assert texts(found["table-3"])[-1] == ["Average", "3.50"]
    assert "figure-2" not in found


def test_no_average_leaves_out_a_run_that_gave_nothing(tmp_path):
    rows = []
    for p, cost in ((2, 110), (3, None)):
        karimi = on("multimodal-cover", KARIMI | {"p": p})
        rows += [karimi("exact", 100, "optimal"), karimi("tabu", cost, options=LITERAL)]
    found = blocks(tmp_path, rows)
    assert [row[-2] for row in texts(found["table-3"])] == ["10.000", "–†", "–"]
    assert [row[1:] for row in texts(found["section-5-2"])[:2]] == [["2", "1", "2"], ["1", "10.000", "0.000"]]


def test_only_the_printed_tabu_is_judged_as_the_papers(tmp_path):
    karimi, optimum = on("multimodal-cover", KARIMI | {"variant": "TL"}), 163207.245
    rows = [karimi("exact", optimum, "optimal"), karimi("tabu", optimum)]
    assert [figure for _, figure in verdicts(tmp_path / "a", rows)] == ["optimum"]
    rows.append(karimi("tabu", optimum * 1.06619, options=LITERAL))
    [row] = [row for row in verdicts(tmp_path / "b", rows).values() if row["figure"] == "tabu_gap"]
    assert "decimal point" in row["reason"]


def test_quality_against_time_counts_each_run_from_its_first_good_design(tmp_path):
    karimi = on("multimodal-cover", KARIMI)
    trace = [{"seconds": 0.1, "objective": 150}, {"seconds": 0.25, "objective": 100.5}]
    rows = [
        karimi("exact", 100, "optimal", seconds=2.0),
        karimi("tabu", 100.5, trace=trace),
        karimi("tabu", 120, repeat=1),
    ]
    near, optimal = blocks(tmp_path, rows)["quality-against-time"].figure.axes
    assert [line.get_xydata()[1].tolist() for line in near.lines] == [[0.25, 50], [2, 100]]
    assert [line.get_ydata()[-1] for line in optimal.lines] == [0, 100]


def test_the_theses_statistics_follow_from_its_tables(tmp_path):
    rows = []
    for line in read_published("incomplete-cover"):
        if line["n"] == 10:
            keys = THESIS | {key: line[key] for key in ("allocation", "alpha", "beta")}
            method, status = (
                ("exact", "optimal") if line["method"] == "cplex" else (line["method"], "feasible")
            )
            rows.append(on("incomplete-cover", keys)(method, line["hubs"] + line["hub_links"], status))
    found = {row[0]: row[2:] for row in texts(blocks(tmp_path, rows)["optimality"])}
    assert found["S_HEUR3: optimal cases"] == ["14"] * 3
    assert found["M_HEUR2: mean gap of the other cases (%)"] == ["29.8"] * 3
    assert found["M_HEUR3: mean gap of the other cases (%)"] == ["27.7"] * 3
    assert found["S_HEUR3: mean gap of the other cases (%)"] == ["21.9", "21.9", "22.8"]
    assert found["S_HEUR2 is cheaper than S_HEUR1"] == ["17"] * 3


def test_benders_is_drawn_on_the_papers_instance(tmp_path):
    keys = {"network": "cab", "n": 10, "p": 2, "alpha": 0.2, "beta": 1425, "periods": 3}
    trace = [{"seconds": i, "iteration": i, "objective": 10 * i, "bound": 40 - 10 * i} for i in (1, 2)]
    rows = [on("multiperiod-cover", keys)("benders", 20, "optimal", maximise=True, trace=trace, seconds=7.0)]
    rows.append(
        on("multiperiod-cover", keys | {"p": 3, "beta": 1117})(
            "benders", 30, "optimal", maximise=True, options={"cuts": "46-47"}, seconds=5.0
        )
    )
    found = blocks(tmp_path, rows)
    assert [list(line.get_ydata()) for line in found["figure-1"].figure.axes[0].lines] == [[10, 20], [30, 20]]
    assert "figure-2" not in found
    published, ours = (axes.lines[2].get_xydata()[1].tolist() for axes in found["figure-3"].figure.axes)
    assert (published, ours) == ([2, 3.019], [2, 5])


@pytest.mark.parametrize(
    ("study", "figures"),
    [
        ("almeida-2013", 20 * 9),
        ("karimi-2016", 32 * 12),
        ("setak-2013", 21 * 29),
        ("kalaycilar-2006", 500 * 3 + 40),  # with the cost of each published optimum
        ("khosravian-2019", 16 * 4 + 32 * 6),
    ],
)
def test_a_papers_study_reaches_every_published_figure(tmp_path, benchmark_data, study, figures):
    jobs = [job for job in Plan(read_study(study)).jobs() if job.repeat == 0]
    rows = {job.run_id: failed_rows(job, "crashed", "not run")[0] for job in jobs}
    found = analysed(tmp_path, list(rows.values()))["replication"]
    assert len(found) == figures
    assert {row["verdict"] for row in found} == {"not comparable"}
