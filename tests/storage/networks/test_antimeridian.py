import json
from types import SimpleNamespace

import numpy as np
import pytest

from hubsweep.storage.export.design import _geojson


@pytest.mark.parametrize(
    ("ends", "kind", "coordinates"),
    [
        ([[170, 0], [-150, 40]], "MultiLineString", [[[170, 0], [180, 10]], [[-180, 10], [-150, 40]]]),
        ([[-150, 40], [170, 0]], "MultiLineString", [[[-150, 40], [-180, 10]], [[180, 10], [170, 0]]]),
        ([[180, 0], [-170, 5]], "LineString", [[-180, 0], [-170, 5]]),
        ([[170, 0], [-180, 5]], "LineString", [[170, 0], [180, 5]]),
        ([[180, 0], [-180, 5]], "LineString", [[-180, 0], [-180, 5]]),
        ([[-90, 0], [90, 5]], "LineString", [[-90, 0], [90, 5]]),
    ],
)
def test_a_link_is_cut_where_it_crosses_the_antimeridian(ends, kind, coordinates):
    network = SimpleNamespace(coordinates=np.array(ends, float))
    (feature,) = json.loads(_geojson(network, [({}, [0, 1])]))["features"]
    assert feature["geometry"] == {"type": kind, "coordinates": coordinates}
