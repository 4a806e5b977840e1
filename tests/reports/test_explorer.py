"""The explorer's data, and the page in a browser that can reach no network."""

import json
import re

import pytest

from hubsweep.api.report import report
from hubsweep.reports.analysis import analyse
from hubsweep.reports.explorer import catalogue
from tests.reports.browser import inspect
from tests.reports.planning import NAMES, SCALES, best_hubs, planners_store
from tests.reports.rows import STUDY

_LAYER = "name => Bokeh.documents[0].get_model_by_name(name).data"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return planners_store(tmp_path_factory.mktemp("explorer"))


@pytest.fixture(scope="module")
def path(store):
    return report(STUDY, store.uri)


def test_the_page_has_every_design_and_one_map(path):
    [text] = re.findall(r'id="explorer-data">(.*?)</script>', path.read_text("utf-8"))
    data = json.loads(text)
    [problem], [drawn] = data["problems"], data["maps"]
    assert "<" not in text and drawn["names"] == list(NAMES) and drawn["land"]
    scales, hubs = problem["axes"]
    assert (scales["values"], hubs["values"][0]) == (["0.2", "1", "5"], "chosen freely")
    assert "Madrid/Warsaw (today)" in hubs["values"] and len(problem["instances"]) == 3 * 5
    free = {own["at"][0]: data["designs"][own["design"]] for own in problem["instances"] if own["at"][1] == 0}
    for place, scale in enumerate(SCALES):
        assert tuple(hub[0] for hub in free[place][0]["hubs"]) == best_hubs(scale)
    assert problem["instances"][data["start"][1]]["at"] == [1, 0]


def test_the_page_leads_with_the_planners_answers(path):
    page = path.read_text("utf-8")
    order = [
        "Against today",
        "Most robust hubs",
        "none failed",
        "today-1.svg",
        "regret-1.svg",
        "explorer-map",
    ]
    places = [page.index(words, page.index("<main>")) for words in order]
    assert places == sorted(places)


@pytest.mark.parametrize(("limit", "value"), [("MAX_INSTANCES", 3), ("MAX_PAIRS", 3 * len(NAMES) ** 2)])
def test_a_large_study_is_cut_and_keeps_its_free_instances(store, monkeypatch, limit, value):
    monkeypatch.setattr(catalogue, limit, value)
    with analyse(store, STUDY) as analysis:
        data = catalogue.catalogue(analysis)
    assert (data["shown"], data["total"]) == (3, 12)
    assert data["problems"][0]["axes"][0] == {"key": "flow_scale", "values": ["0.2", "1", "5"]}


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 390])
def test_a_control_draws_the_other_design(path, width):
    def visit(page):
        def hubs():
            nodes = page.evaluate(_LAYER, "nodes")
            return {
                name for name, mark in zip(nodes["name"], nodes["marker"], strict=True) if mark == "square"
            }

        canvas = page.locator("#explorer-map")
        assert hubs() == {NAMES[k] for k in best_hubs(1.0)}
        before = canvas.screenshot()
        page.select_option("select[name=flow_scale]", label="5")
        assert hubs() == {NAMES[k] for k in best_hubs(5.0)} != {NAMES[k] for k in best_hubs(1.0)}
        page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert canvas.screenshot() != before
        assert set(page.locator("#explorer-facts strong").all_inner_texts()) == hubs()

        nodes, size = page.evaluate(_LAYER, "nodes"), canvas.bounding_box()
        node, (across, down) = nodes["name"].index("<img src=x>"), catalogue.FRAME
        x, y = nodes["x"][node] / across * size["width"], (1 - nodes["y"][node] / down) * size["height"]
        canvas.hover(position={"x": x, "y": y})
        page.locator(".bk-tooltip-content b").get_by_text("<img src=x>", exact=True).wait_for(timeout=15_000)
        assert page.locator("img").count() == 0

    assert inspect(path, visit, width) == []


@pytest.mark.slow
def test_a_table_sorts_by_its_figures(path):
    def visit(page):
        table = page.locator("table").first

        def column():
            return [int(text.replace(",", "")) for text in table.locator("td:nth-child(2)").all_inner_texts()]

        for descending in (False, True):
            table.get_by_role("button", name="Today").click()
            assert len(column()) == len(SCALES) and column() == sorted(column(), reverse=descending)

    assert inspect(path, visit) == []
