"""Tables under other names, with other headings and in other formats."""

import gzip
import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hubsweep
from hubsweep.storage import text
from hubsweep.storage.networks.readers import arrow_tables
from hubsweep.storage.networks.write import workbook_bytes
from tests.storage.networks.samples import (
    DISTANCE,
    FLOW,
    FLOWS,
    NAMES,
    NODES,
    as_text,
    both_formats,
    load,
    long_table,
    refusal,
    save_folder,
    square,
    with_cell,
)

ROADS = long_table(DISTANCE, "distance")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load(save_folder(tmp_path_factory.mktemp("clean"), distances=ROADS))


def save(folder, files):
    for name, rows in files.items():
        if name.endswith(".parquet"):
            pq.write_table(
                pa.table({heading: cells for heading, *cells in zip(*rows, strict=True)}), folder / name
            )
        else:
            data = (rows if isinstance(rows, str) else as_text(rows)).encode()
            (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return folder


def headed(rows, *header):
    return [list(header), *rows[1:]]


FOLDERS = {
    "prefix": {"eu_nodes.csv": NODES, "eu_flows.csv": square(FLOW), "eu_dist.csv": square(DISTANCE)},
    "by headings": {"a.csv": ROADS, "b.csv": NODES, "c.csv": FLOWS, "notes.txt": "To do\nask Anna, Ben\n"},
    "packed": {"nodes.csv.gz": NODES, "flows.csv.gz": FLOWS, "distances.tsv.gz": ROADS},
    "Parquet": {"nodes.parquet": NODES, "flows.parquet": FLOWS, "distances.parquet": square(DISTANCE)},
    "other headings": {
        "ports.csv": headed(NODES, "UNLocode", "port_lat", "port_lon", "FixedHubCost", "Max capacity"),
        "Demand.csv": [
            ["ORIGIN_PORT", "DEST_PORT", "FFEPerWeek", "TransitTime"],
            *([*r, 9] for r in FLOWS[1:]),
        ],
        "dense.csv": headed(ROADS, "fromUNLOCODe", "ToUNLOCODE", "Distance"),
    },
}


@pytest.mark.parametrize("files", FOLDERS.values(), ids=FOLDERS)
def test_tables_are_found(tmp_path, clean, files):
    assert load(save(tmp_path, files)).digest == clean.digest


def test_two_tables_or_columns_that_fit_are_refused_together(tmp_path, clean):
    flows = [["from", "to", "passengers", "freight"], *([*row, 1] for row in FLOWS[1:])]
    save(tmp_path, {"a.csv": NODES, "b.csv": NODES, "2027.csv": flows, "2030.csv": flows, "km.csv": ROADS})
    message = refusal(tmp_path)
    assert 'flows = "2027.csv" or "2030.csv"' in message and 'nodes = "a.csv" or "b.csv"' in message
    assert 'flow_column = "passengers" or "freight"' in refusal(tmp_path, nodes="a", flows=2030)
    assert load(tmp_path, nodes="a", flows="2030.CSV", flow_column="PASSENGERS").digest == clean.digest
    assert 'there is no column "pax"' in refusal(tmp_path, nodes="a", flows=2030, flow_column="pax")
    assert "no such file" in refusal(tmp_path, nodes="a", flows="2031.csv")


def test_a_key_that_confirms_a_reading_changes_nothing(tmp_path):
    nodes = with_cell(NODES, 1, 3, "Fixed Hub Cost")
    path = save_folder(tmp_path, nodes=nodes, flows=[["o", "d", "pax", "year"], ["NA", "007", 5, 2030]])
    assert load(path).fixed_cost[2] == 900 and load(path, flow_column="pax").digest == load(path).digest


def test_ids_written_as_decimals_and_a_total_beside_the_names(tmp_path):
    nodes = "id,name,x,y\n1,A,0,0\n2,B,3,4\nTotal,,,\n"
    assert load(save_folder(tmp_path, nodes=nodes, flows="o,d,flow\n1.0,2.0,5\n")).flow.tolist() == [
        [0, 5],
        [0, 0],
    ]


def test_ends_by_key(tmp_path, clean):
    path = save_folder(tmp_path, flows=headed(FLOWS, "shipper", "client", "flow"), distances=ROADS)
    assert "origin_column" in refusal(path)
    assert load(path, origin_column="client", destination_column="shipper").flow.T.tolist() == FLOW


def test_every_fault_is_listed_at_once(tmp_path):
    flows = with_cell(with_cell(with_cell(FLOWS, 2, 0, "Oslo"), 3, 1, "Rome"), 4, 2, "many")
    nodes = with_cell(with_cell(NODES, 2, 3, -1), 3, 4, "")
    message = refusal(save_folder(tmp_path, nodes=nodes, flows=[*flows, flows[5]], distances=ROADS[:3]))
    for words in ("Oslo", "Rome", "many", "given twice", "is negative", "is empty", "missing in both"):
        assert words in message


@both_formats
@pytest.mark.parametrize("names_first", [True, False])
@pytest.mark.parametrize("ids", [None, [1, 2, 3, 4], [4, 3, 2, 1]])
def test_two_heading_rows_and_columns(tmp_path, save, names_first, ids):
    outer, inner = (NAMES, [1, 2, 3, 4])[:: 1 if names_first else -1]
    rows = [
        ["", "", *outer],
        ["", "", *inner],
        *([a, b, *row] for a, b, row in zip(outer, inner, FLOW, strict=True)),
    ]
    nodes = [[key, *row] for key, row in zip(["id", *ids], NODES, strict=True)] if ids else NODES
    assert load(save(tmp_path, nodes=nodes, flows=rows)).flow.tolist() == FLOW


def test_a_master_list_past_the_limit_of_nodes(tmp_path):
    nodes = [["code", "name", "lat", "lon"], *([f"P{i}", "Field", i / 100, 0] for i in range(6000))]
    nodes += [["", "Closed", "", ""], ["P7", "Twin", 0, 0]]
    flows = [["from", "to", "flow"], ["P5999", "P1", 5], ["P1", "P2", 1], ["P2", "P5999", 3], ["P3", "P4", 0]]
    far = [["from", "to", "km"], ["P1", "P2", 1], ["P1", "P5999", 2], ["P2", "P5999", 3], ["P1", "Moon", "?"]]
    path = save_folder(tmp_path, nodes=nodes, flows=flows, distances=far)
    assert 'keep = "with-flow"' in refusal(path)
    assert load(path, keep="with-flow").names == ("P1", "P2", "P5999")
    top = load(path, top=2)
    assert (top.names, top.flow.tolist(), top.distance[0, 1]) == (("P1", "P5999"), [[0, 0], [5, 0]], 2)


def test_two_columns_that_could_identify_the_nodes(tmp_path):
    nodes = "old,new,x,y\n1,2,0,0\n2,1,3,4\n"
    path = save_folder(tmp_path, nodes=nodes, flows="from,to,flow\n1,2,5\n")
    assert 'name_column = "old" or "new"' in refusal(path)
    assert load(path, name_column="new").flow.tolist() == [[0, 0], [5, 0]]


@both_formats
def test_a_matrix_of_distances_with_other_places(tmp_path, save):
    path = save(tmp_path, nodes=NODES[:3], flows=[FLOWS[0], FLOWS[1]], distances=square(DISTANCE))
    assert 'keep = "with-flow"' in refusal(path)
    assert load(path, keep="with-flow").distance.tolist() == [[0, 1600.5], [1600.5, 0]]


def test_a_list_alone_has_sorted_nodes(tmp_path, caplog):
    rows = "Trips of the year\nto;from;km;trips\nZ10;Z2;5;1,5\nz2;Z10;;2\nTotal;;;3,5\n"
    network = load(save(tmp_path, {"od.txt": rows}) / "od.txt")
    assert network.flow.tolist() == [[0, 1.5], [2, 0]]
    assert [name.upper() for name in network.names] == ["Z2", "Z10"] and network.distance[1, 0] == 5
    assert "differ only in letter case" in caplog.text


@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_a_list_of_numbered_places_with_a_title(tmp_path, delimiter):
    rows = [["2030 flows by lane"], ["from", "to", "flow", "km"], [10, 20, 5, 7], [20, 10, 6, 7]]
    network = load(save(tmp_path, {"od.txt": as_text(rows, delimiter)}) / "od.txt")
    assert network.names == ("10", "20") and network.flow.tolist() == [[0, 5], [6, 0]]


def test_matrices_alone(tmp_path):
    path = tmp_path / "two.xlsx"
    path.write_bytes(workbook_bytes({"Demand": square(FLOW), "Km": square(DISTANCE, (3, 2, 1, 0))}))
    network = load(path)
    assert (list(network.names), network.flow.tolist(), network.distance.tolist()) == (NAMES, FLOW, DISTANCE)


def test_shortest_paths_pass_through_junctions(tmp_path):
    links = [["from", "to", "km"], ["007", "J", 0.1], ["J", "K", 0.2], ["K", "NA", 0.3], ["NA", "K", 0.3]]
    links += [["J", "K", 9], ["Łódź", "J", 0]]
    assert 'no path "007" → "Bad Tölz"' in refusal(save_folder(tmp_path, distances=links), paths="shortest")
    path = save_folder(tmp_path, distances=[*links, ["Bad Tölz", "NA", 1]])
    assert 'paths = "shortest"' in refusal(path) and "no path" in refusal(path, paths="shortest-one-way")
    network = load(path, paths="shortest")
    assert network.distance[0] == pytest.approx([0, 0.6, 0.1, 1.6])
    network.require_symmetric("a problem")


def tntp(folder, first_thru, name="Town"):
    links = [(1, 2, 1), (2, 3, 1), (3, 1, 7), (2, 1, 1), (3, 2, 1), (1, 4, 3), (4, 3, 3)]
    net = f"<NUMBER OF ZONES> 3\n<FIRST THRU NODE> {first_thru}\n<END OF METADATA>\n~ a remark\n"
    net += "".join(f"{a} {b} 900 {km} {10 * km};\n" for a, b, km in links)
    trips = "<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n2:5; 3 : 1.5\nOrigin 3\n\n"
    return save(folder, {f"{name}_net.tntp": net, f"{name}_trips.tntp": trips})


def test_tntp_has_zones_one_way_links_and_a_first_thru_node(tmp_path):
    assert load(tntp(tmp_path, 1)).distance.tolist() == [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    network = load(tntp(tmp_path, 4))
    assert network.distance.tolist() == [[0, 1, 6], [1, 0, 1], [7, 1, 0]] and network.flow[0, 2] == 1.5
    assert load(tmp_path, distance_column="free_flow_time").distance[0, 2] == 60
    tntp(tmp_path, 1, "City")
    assert 'flows = "City_trips.tntp" or "Town_trips.tntp"' in refusal(tmp_path)
    assert (
        load(tmp_path / "Town_net.tntp").digest
        == load(tmp_path, flows="Town_trips.tntp").digest
        == network.digest
    )
    save(tmp_path, {"Town_trips.tntp": "<NUMBER OF ZONES> 3\n\nOrigin 1\n4 : 1;\n"})
    assert 'row 4: "1" → "4": no node named "4"' in refusal(tmp_path / "Town_net.tntp")


def test_geojson(tmp_path, clean):
    features = [
        {"properties": {"name": name, "fixed_cost": cost, "capacity": room, "tags": []},
         "geometry": {"type": "Point", "coordinates": [lon, lat, 12]}}
        for name, lat, lon, cost, room in NODES[1:]
    ]  # fmt: skip
    files = {"sites.geojson": json.dumps({"features": features}), "flows.csv": FLOWS, "distances.csv": ROADS}
    assert load(save(tmp_path, files)).digest == clean.digest
    files["sites.geojson"] = json.dumps({"features": features, "crs": {"properties": {"name": "EPSG:25832"}}})
    assert not load(save(tmp_path, files)).geographic
    features[1]["geometry"]["type"] = "Polygon"
    save(tmp_path, {"sites.geojson": json.dumps({"features": features})})
    assert 'feature 2: a "Polygon" is not a point' in refusal(tmp_path, nodes="sites.geojson")


def numbers(*matrices, separator=" "):
    return "\n".join(separator.join(map(str, row)) for matrix in matrices for row in matrix) + "\n"


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";", ", "])
def test_two_matrices(tmp_path, separator):
    path = save(
        tmp_path,
        {"a.dat": f"Air traffic in 1970\n4\n{numbers(FLOW, [['km:']], DISTANCE, separator=separator)}"},
    )
    assert (load(path / "a.dat").flow.tolist(), load(path / "a.dat").distance.tolist()) == (FLOW, DISTANCE)


def test_two_matrices_in_the_other_order(tmp_path):
    path = save(tmp_path, {"a.dat": f"4\n{numbers(DISTANCE, FLOW)}"}) / "a.dat"
    assert 'distances = "first"' in refusal(path)
    assert load(path, distances="first").flow.tolist() == FLOW


@pytest.mark.parametrize(
    "tail", [[[5, 6, 7, 8], [1, 2, 3, 4]], [[2], [3], [0.75], [2], [5, 1], [6, 2], [7, 3], [8, 4]]]
)
def test_ap_with_costs_and_capacities(tmp_path, tail):
    network = load(save(tmp_path, {"a": f"4\n{numbers([[0, 0], [0, 1], [1, 0], [1, 1]], FLOW, tail)}"}) / "a")
    assert (network.fixed_cost.tolist(), network.capacity.tolist()) == ([5, 6, 7, 8], [1, 2, 3, 4])


def test_packed_files_keep_the_limits(tmp_path, monkeypatch):
    bomb = gzip.compress(b"NA,007,1\n" * 1_000_000, 1)
    (save(tmp_path, {"nodes.parquet": NODES}) / "flows.csv.gz").write_bytes(bomb[:-20])
    assert "not a whole gzip file" in refusal(tmp_path)
    assert text.unpacked_size(tmp_path / "flows.csv.gz", 10**6) < 3 * 10**6
    (tmp_path / "flows.csv.gz").write_bytes(bomb)
    with pytest.raises(hubsweep.InputError, match="unpacked, the file is larger than the limit of 1 MB"):
        text.read_bytes(tmp_path / "flows.csv.gz", 10**6)
    save(tmp_path, {"long.parquet": [FLOWS[0], *[["NA", "007", "1" * 10_000]] * 200]})
    monkeypatch.setattr(arrow_tables, "MAX_FILE_BYTES", 10**6)
    assert "unpacked, the file is larger than the limit of 1 MB" in refusal(tmp_path, flows="long.parquet")
    monkeypatch.setattr(arrow_tables, "MAX_CELLS", 10)
    assert "limit of 10 cells" in refusal(tmp_path)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_from_tables(clean, library):
    module = pytest.importorskip(library)
    make = pa.table if module is pa else module.DataFrame

    def frame(rows):
        return make(
            {
                h: [c if isinstance(c, str) else float(c) for c in cells]
                for h, *cells in zip(*rows, strict=True)
            }
        )

    tables = {"nodes": frame(NODES), "flows": frame(FLOWS), "distances": frame(square(DISTANCE))}
    assert hubsweep.Network.from_tables(**tables).digest == clean.digest
    assert hubsweep.Network.from_tables(**tables, top=2, flow_scale=2).flow.tolist() == [
        [4.25, 5000],
        [38, 0],
    ]
    with pytest.raises(hubsweep.InputError, match='the table of flows, row 1: "Oslo" → "NA"'):
        hubsweep.Network.from_tables(**tables | {"flows": frame(with_cell(FLOWS, 2, 0, "Oslo"))})


def test_pandas_indexes():
    pd = pytest.importorskip("pandas")
    nodes = pd.DataFrame(NODES[1:], columns=NODES[0]).set_index("name")
    network = hubsweep.Network.from_tables(nodes, pd.DataFrame(FLOW, NAMES, NAMES))
    assert list(network.names) == NAMES and network.flow.tolist() == FLOW
    bare = hubsweep.Network.from_tables(flows=pd.DataFrame(FLOW), distances=pd.DataFrame(np.array(DISTANCE)))
    assert bare.names == ("0", "1", "2", "3") and bare.flow.tolist() == FLOW
