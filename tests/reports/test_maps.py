"""Projections, the land under a network, and fonts for its names."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from hubsweep.reports.figures import fonts
from hubsweep.reports.figures.maps.design import plot_design
from hubsweep.reports.figures.maps.positions import lay_out
from hubsweep.reports.figures.maps.projection import Azimuthal, EqualEarth
from hubsweep.solvers.core.design import Panel
from tests.solvers.strategies import make_network

RARE = "\U000f4242"  # for private use, so that no installed font has it


def layout_of(*places):
    network = replace(make_network(0, len(places)), coordinates=np.array(places, float), geographic=True)
    return lay_out(network, np.array([400.0, 400.0]), np.array([30.0, 30.0]), (200.0, 200.0))


@pytest.mark.parametrize(
    ("inland", "at_sea", "kind"),
    [
        ([(2.35, 48.86), (-3.7, 40.4), (19.5, 51.8)], [(3, 56), (5, 40)], Azimuthal),
        (
            [(175.5, -39), (178, -17.8), (-172.4, -13.6)],
            [(-179.5, -25)],
            Azimuthal,
        ),  # across the antimeridian
        ([(-64, -31), (-69, -45)], [(-55, -45)], Azimuthal),  # whose antipode is in China
        ([(-40, 75), (100, 70), (-150, 67)], [(0, 90)], Azimuthal),
        ([(116, 40), (-100, 40), (135, -25), (-60, -10)], [(-150, 0), (179, 20)], EqualEarth),
        ([(2.35, 48.86)], [], Azimuthal),
    ],
)
def test_places_lie_on_land_or_at_sea(inland, at_sea, kind):
    layout = layout_of(*inland, *at_sea)
    countries = [shapely.Polygon(outline) for outline in layout.land(0.2)]
    on_land = [shapely.contains_xy(countries, *point).any() for point in layout.points]
    assert isinstance(layout.projection, kind)
    assert on_land == [True] * len(inland) + [False] * len(at_sea)


def test_the_antimeridian_is_no_border():
    layout = layout_of((176, 67), (-177, 67), (170, 63))
    [russia] = [
        own for own in map(shapely.Polygon, layout.land(0.4)) if own.contains(shapely.Point(layout.points[0]))
    ]
    assert russia.contains(shapely.LineString(layout.points[:2]))


def test_a_region_across_the_antimeridian_keeps_its_distances():
    x = layout_of((170, 60), (179, 60), (-179, 60)).points[:, 0]
    assert np.diff(x) / (x[2] - x[1]) == pytest.approx([4.5, 1], rel=0.01)


@pytest.mark.parametrize("projection", [Azimuthal(10, 50), EqualEarth(10)])
def test_a_projection_keeps_areas(projection):
    corners = np.array([(0, 0), (0.01, 0), (0.01, 0.01), (0, 0.01)]) + np.array([40, 60])
    assert shapely.Polygon(projection(corners)).area == pytest.approx(np.radians(0.01) ** 2 / 2, rel=1e-3)


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Gives a function that installs a font with the one letter `RARE`, unknown to Matplotlib's list."""

    def forget():
        fonts._installed.cache_clear()
        fonts._family_of.cache_clear()

    def add():
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0)), pen.lineTo((0, 700)), pen.lineTo((700, 0)), pen.closePath()
        glyph, font = pen.glyph(), FontBuilder(1000)
        font.setupGlyphOrder([".notdef", "rare"])
        font.setupCharacterMap({ord(RARE): "rare"})
        font.setupGlyf({".notdef": glyph, "rare": glyph})
        font.setupHorizontalMetrics({".notdef": (800, 0), "rare": (800, 0)})
        font.setupHorizontalHeader(ascent=800, descent=-200)
        font.setupNameTable({"familyName": "Rare", "styleName": "Regular", "psName": "Rare-Regular"})
        font.setupOS2(), font.setupPost(), font.save(tmp_path / "rare.ttf")
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "rare.ttf")])
        forget()

    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    yield add
    forget()


def test_a_name_takes_an_installed_font_or_is_warned_of(tmp_path, caplog, install):
    network = replace(make_network(0, 2), names=(f"Łódź {RARE}", "b"))

    def draw(name):
        caplog.clear()
        plot_design(network, [Panel((0,), ())], tmp_path / name, "")
        return (tmp_path / name).read_bytes(), caplog.text

    boxes, warning = draw("a.png")
    assert f'No installed font has the letters "{RARE}"' in warning and draw("a.svg")[1] == ""
    install()
    (png, warning), (pdf, _) = draw("a.png"), draw("a.pdf")
    assert png != boxes and warning == "" and b"Rare-Regular" in pdf
