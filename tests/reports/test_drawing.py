"""Drawings of designs."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from hubsweep.reports.figures.canvas import styled
from hubsweep.reports.figures.maps.design import design_figure, plot_design
from hubsweep.reports.figures.maps.positions import from_distances
from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.solvers.strategies import make_network


def star(network, hub=0):
    return Panel((hub,), tuple(Link(i, hub, "spoke") for i in range(network.n) if i != hub))


def test_distances_in_a_plane_are_laid_out_exactly():
    network = make_network(3, 9)
    points = from_distances(network.distance)
    assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(network.distance, abs=1e-6)


@pytest.mark.parametrize("crowded", [False, True])
def test_each_period_has_names_that_do_not_overlap(crowded):
    network = load_network(NetworkSpec(network="demo"))
    if crowded:
        network = replace(network, coordinates=np.zeros((network.n, 2)))
    with styled():
        figure = design_figure(network, [star(network, 0), star(network, 1)])
        renderer = FigureCanvasAgg(figure).get_renderer()
        [axes] = figure.axes
        boxes = [text.get_window_extent(renderer) for text in axes.texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    if crowded:
        assert "no room for" in axes.get_legend().get_texts()[-1].get_text()
    else:
        assert sorted(text.get_text() for text in axes.texts) == sorted(
            [*network.names * 2, "Period 1", "Period 2"]
        )


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", b"<?xml"), ("a.PDF", b"%PDF"), ("new/a.png", b"\x89PNG")]
)
def test_the_name_picks_the_kind_of_file(tmp_path, name, start):
    network = make_network(0, 1, geometry="rough")
    plot_design(network, [star(network)], tmp_path / name, "$x^")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_bad_path_is_refused(tmp_path):
    network = make_network(0, 2)
    with pytest.raises(InputError, match=r"\.svg, \.pdf or \.png"):
        plot_design(network, [star(network)], tmp_path / "a.txt", "")
    (tmp_path / "a.svg").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        plot_design(network, [star(network)], tmp_path / "a.svg", "")
