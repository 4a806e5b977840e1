"""Files that can be read in two ways are refused or warned of, and never misread in silence."""

import json

import pytest

import hubsweep
from tests.storage.networks.samples import load, refusal
from tests.storage.networks.test_kinds import numbers, save

FLOWS = "origin,destination,flow\nA,B,1\nA,C,2\nC,B,3\n"
ROADS = "from,to,km\nA,B,10\nA,C,20\nB,C,15\n"
N = 6
POINTS = [[1000 * i, 700 * i * i] for i in range(N)]
MATRIX = [[20 + i + 7 * j for j in range(N)] for i in range(N)]
COSTS, ROOMS, FACTORS = [[900 + i] for i in range(N)], [[500 + i] for i in range(N)], [[2], [3], [0.75], [2]]


def ap(folder, *parts):
    return save(folder, {"a.txt": numbers(*parts)}) / "a.txt"


@pytest.mark.parametrize(
    "parts",
    [
        [[[N]], POINTS, MATRIX, COSTS, ROOMS, FACTORS],
        [[[N]], POINTS, [part for row in MATRIX for part in (row[:4], row[4:])], FACTORS, COSTS, ROOMS],
        [[[N]], POINTS, MATRIX, [[*cost, *room] for cost, room in zip(COSTS, ROOMS, strict=True)], FACTORS],
        [[[N, *(x for part in (POINTS, MATRIX, FACTORS, COSTS, ROOMS) for row in part for x in row)]]],
    ],
)
def test_ap_wrapped_in_any_way_and_with_its_factors_last(tmp_path, parts):
    network = load(ap(tmp_path, *parts))
    assert (network.flow.tolist(), network.fixed_cost[0], network.capacity[-1]) == (MATRIX, 900, 505)


@pytest.mark.parametrize(
    "parts",
    [
        [[[N, 2]], POINTS, MATRIX, COSTS, ROOMS],
        [[[N]], [[i + 1, *point] for i, point in enumerate(POINTS)], MATRIX, FACTORS],
        [[[N]], POINTS, COSTS, ROOMS, MATRIX],
        [[[N]], [[*point, 900, 500] for point in POINTS], MATRIX],
        [[[N]], POINTS, MATRIX, COSTS, FACTORS, ROOMS],
    ],
)
def test_as_many_numbers_as_ap_in_another_layout(tmp_path, parts):
    assert "AP file" in refusal(ap(tmp_path, *parts))


def test_ap_that_the_first_release_read_gets_a_warning(tmp_path, caplog):
    load(ap(tmp_path, [[N]], POINTS, MATRIX, FACTORS))
    assert not caplog.text
    load(ap(tmp_path, [[N, 2]], POINTS, MATRIX))
    assert "not its lines" in caplog.text


def test_headings_put_the_distances_first(tmp_path):
    near, far = [[0, 4, 5], [4, 0, 6], [5, 6, 0]], [[0, 10, 20], [10, 0, 15], [20, 15, 0]]
    path = ap(tmp_path, [[3], ["Distances"]], far, [["Flows"]], near)
    assert 'distances = "first"' in refusal(path) and load(path, distances="first").flow.tolist() == near


@pytest.mark.parametrize(
    ("header", "warns"),
    [
        ("Our market\norigin\tdestination\tdistance\tflow", True),
        ("destination\torigin\tflow\tdistance", True),
        ("origin\tdestination\tflow\tyear", True),
        ("from\tto\tRoad distance\tTotal trips", True),
        ("i j dist flow", True),
        ("Distances of our market\ni j flow dist", False),
        ("i j w d", False),
    ],
)
def test_headings_that_contradict_the_cab_format(tmp_path, caplog, header, warns):
    load(save(tmp_path, {"a.txt": f"{header}\n1\t2\t10\t1\n1\t3\t20\t2\n2\t3\t15\t3\n"}) / "a.txt")
    assert ("though they are headed" in caplog.text) == warns


def points(folder, crs, places):
    features = [
        {"properties": {"name": name}, "geometry": {"type": "Point", "coordinates": place}}
        for name, place in zip("ABC", places, strict=True)
    ]
    text = json.dumps({"crs": {"properties": {"name": crs}}, "features": features})
    return save(folder, {"nodes.geojson": text, "flows.csv": FLOWS})


def test_reference_systems_of_geojson(tmp_path, caplog):
    network = load(points(tmp_path, "EPSG:3857", [[445278, 5621521], [333958, 6621294], [0, 0]]))
    assert network.geographic and network.coordinates[0] == pytest.approx([4, 45], abs=1e-4)
    load(points(tmp_path, "EPSG:6668", [[139.7, 35.6], [135.5, 34.7], [141.3, 43.1]]))
    assert "look like longitude and latitude" in caplog.text
    assert "not a finite number" in refusal(points(tmp_path, "CRS84", [[10**400, 1], [1, 2], [2, 3]]))


def test_a_loose_word_beside_a_column_that_fits_too(tmp_path, caplog):
    nodes = "name,x,y,Cost (per tonne),Fixed Hub Cost\nA,0,0,1,100\nB,300,400,2,200\n"
    save(tmp_path, {"nodes.csv": nodes, "flows.csv": "from,to,Weight,Passengers\nA,B,1,7\n"})
    assert load(tmp_path, cost_column="Fixed Hub Cost", flow_column="Weight").fixed_cost[0] == 100
    assert not caplog.text
    load(tmp_path)
    assert 'flow_column = "Weight" or "Passengers"' in caplog.text and 'not "Fixed Hub Cost"' in caplog.text


@pytest.mark.parametrize(("title", "row"), [("Airport list,\n", ""), ("", "CAP,5\n")])
def test_a_title_or_a_code_is_not_taken_for_unknown_headings(tmp_path, title, row):
    nodes = f"{title}IATA,Fixed Hub Cost\nA,1\n{row}B,2\nC,3\n"
    save(tmp_path, {"airports.csv": nodes, "od.csv": FLOWS, "dist.csv": ROADS})
    assert load(tmp_path, keep="with-flow").fixed_cost.tolist() == [1, 2, 3]


def test_two_columns_number_the_nodes(tmp_path, caplog):
    nodes, flows = "id,zone_no,x,y\n1,3,0,0\n2,1,0,300\n3,2,400,0\n", "from,to,trips\n1,2,5\n"
    save(tmp_path, {"zones.csv": nodes, "flows.csv": flows})
    assert 'name_column = "id" or "zone_no"' in refusal(tmp_path)
    assert load(tmp_path, name_column="zone_no").flow[1, 2] == 5
    (tmp_path / "zones.csv").rename(tmp_path / "nodes.csv")  # as the first release read it
    assert load(tmp_path).flow[0, 1] == 5 and "The first is taken" in caplog.text


def test_junctions_that_are_named_like_nodes(tmp_path, caplog):
    def roads(*ends, heading="lanes"):
        rows = "".join(f"{pair},5,1\n" for pair in ends)
        files = {"nodes.csv": "id,name\n1,A\n2,B\n3,C\n", "roads.csv": f"from,to,km,{heading}\n{rows}"}
        return save(tmp_path, {"flows.csv": FLOWS, **files})

    for ends in (("1,4", "4,2", "4,3"), ("a,J", "J,b", "J,c")):
        assert load(roads(*ends), paths="shortest").distance[0, 2] == 10 and not caplog.text
    assert "the name and the id of one node" in refusal(roads("A,3", "3,B", "3,C"), paths="shortest")
    for ends, pair in ((("A,c", "c,B", "B,C"), '"c", "C"'), (("A,j", "J,B", "B,C"), '"J", "j"')):
        load(roads(*ends, heading="oneway"), paths="shortest")
        assert f"only in letter case, as {pair}" in caplog.text and '"oneway" is not read' in caplog.text


@pytest.mark.parametrize("nodes", [None, "cities.csv", "nodes.csv"])
def test_numbers_above_the_names_only_count_the_columns(tmp_path, caplog, nodes):
    flows = ",,1,2,3\n,,A,B,C\n1,A,0,1,2\n2,B,3,0,4\n3,C,5,6,0\n"
    roads = ",,1,2,3\n,,C,A,B\n1,C,0,20,15\n2,A,20,0,10\n3,B,15,10,0\n"
    listed = {nodes: "id,city\n1,A\n2,B\n3,C\n"} if nodes else {}
    network = load(save(tmp_path, {"flows.csv": flows, "distances.csv": roads, **listed}))
    assert network.names == ("A", "B", "C") and network.flow[0].tolist() == [0, 1, 2]
    if nodes == "nodes.csv":  # as the first release read it
        assert network.distance[0].tolist() == [0, 20, 15] and "different orders" in caplog.text
    else:
        assert network.distance[0].tolist() == [0, 10, 20]


def test_minutes_and_hemispheres_in_columns_of_their_own(tmp_path, caplog):
    nodes = "name,lat_deg,lat_min,lon,EW\nA,45,30,4,W\nB,51,10,3,E\nC,48,5,2,E\n"
    load(save(tmp_path, {"nodes.csv": nodes, "flows.csv": FLOWS}))
    assert '"lat_min", "EW" is not read' in caplog.text


def test_a_pandas_series_of_sums():
    import pandas as pd

    rows = pd.DataFrame({"origin": ["A", "A"], "destination": ["B", "B"], "flow": [1, 2], "km": [9, 9]})
    flows = rows.groupby(["origin", "destination"])["flow"].sum()
    assert hubsweep.Network.from_tables(flows=flows, distances=rows).flow[0, 1] == 3
