"""Bad and ambiguous files: the message gives the file, the row, the cause and the cure."""

import datetime
import zipfile

import openpyxl
import pytest

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_NODES
from hubsweep.storage.networks.readers import workbook
from hubsweep.storage.networks.tables import table
from hubsweep.storage.text import MAX_FILE_BYTES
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
    save_workbook,
    square,
    with_cell,
)

ROADS = long_table(DISTANCE, "distance")
COSTS = [["name", "period", "open_cost", "close_cost"], *([name, 1, 5, 2] for name in NAMES)]
BY_PERIOD = [[*FLOWS[0], "period"], ["NA", "007", 1, 1]]

FAULTS = [
    ("flows", with_cell(FLOWS, 3, 1, "Bad Tolz"), 'row 3: "007" → "Bad Tolz": no node named "Bad Tolz" in'),
    ("flows", with_cell(FLOWS, 3, 1, "Bad Tolz"), 'Closest: "Bad Tölz"'),
    ("flows", with_cell(FLOWS, 3, 0, 7), 'Closest: "007". Format names as text'),
    ("flows", with_cell(FLOWS, 2, 0, ""), 'row 2: "" → "NA": the name of a node is missing'),
    ("flows", [["Title"], [], *with_cell(FLOWS, 4, 2, -3)], 'row 6: column "flow": "-3" is negative'),
    ("flows", with_cell(FLOWS, 4, 2, "NaN"), 'row 4: column "flow": "NaN" is not a finite number'),
    ("flows", with_cell(FLOWS, 4, 2, "1e999"), "is not a finite number"),
    ("flows", with_cell(FLOWS, 4, 2, ""), 'row 4: column "flow": the cell is empty'),
    ("flows", with_cell(FLOWS, 4, 2, "1_0"), "is not a number"),
    ("flows", with_cell(FLOWS, 4, 2, "10²"), "is not a number"),
    ("flows", with_cell(FLOWS, 4, 2, "1,23,4"), "is not a number"),
    ("flows", with_cell(FLOWS, 4, 2, True), "is not a number"),
    ("flows", with_cell(FLOWS, 4, 2, datetime.date(2030, 5, 1)), 'row 4: column "flow": "2030-05-01'),
    ("flows", with_cell(square(FLOW), 3, 3, "#N/A"), 'row 3: column "Łódź": "#N/A" is not a number'),
    ("flows", with_cell(square(FLOW), 3, 3, "=1+1"), "has no result"),
    ("flows", with_cell(square(FLOW), 1, 1, "008"), 'header, column 2: no node named "008"'),
    ("flows", square(FLOW, (0, 1, 2, 1)), 'row 5: the matrix has a row for "NA" twice'),
    ("flows", FLOWS[1:], "no header found"),
    ("flows", FLOWS[:1], "no rows of data"),
    ("flows", [], "it is empty"),
    ("flows", [row[:2] for row in FLOWS], 'there is no column "flow"'),
    ("flows", [["from", "to", "demand", "volume"], ["NA", "NA", 1, 2]], "could each be the flow"),
    ("flows", with_cell(BY_PERIOD, 2, 3, 2030), 'row 2: the period "2030" is not a whole number from 1'),
    ("flows", with_cell(BY_PERIOD, 2, 3, 0), 'row 2: the period "0"'),
    ("flows", [*BY_PERIOD, ["NA", "007", 1, 3]], "row 3: there are later periods, but no row for period 2"),
    ("nodes", with_cell(NODES, 4, 0, "NA"), 'row 4: the name "NA" is given twice, first in row 3'),
    ("nodes", with_cell(NODES, 3, 1, 95), 'row 3: the latitude "95" is not between -90 and 90'),
    ("nodes", with_cell(NODES, 3, 4, ""), 'row 3: column "capacity": the cell is empty'),
    ("nodes", [row[:2] for row in NODES], 'there is no column "lon"'),
    ("nodes", [row[:1] for row in NODES], "no coordinates and no distances"),
    ("distances", [row for row in ROADS if row[2] != 720], '"Łódź" → "Bad Tölz" is missing'),
    ("distances", square(DISTANCE, keep=lambda i, j: i + j != 5), 'row 4: the distance "Łódź" → "Bad Tölz"'),
    ("distances", [*ROADS, ["NA", "NA", 3]], 'row 14: the distance from "NA" to itself is 3'),
    ("hub_costs", COSTS[:-1], 'no row for "Bad Tölz" in period 1'),
    ("hub_costs", [*COSTS, COSTS[1]], 'row 6: "007" is given twice for period 1'),
]


@both_formats
@pytest.mark.parametrize(("name", "rows", "words"), FAULTS, ids=range(len(FAULTS)))
def test_faults(tmp_path, save, name, rows, words):
    message = refusal(save(tmp_path, **{name: rows}))
    assert words in message
    assert f"{name}.csv" in message or f'net.xlsx, sheet "{name}"' in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,flow\nNA,007,1\n007,NA,12,5\n", "row 3: the row has more cells than the header"),
        ("from,to,flow,\nNA,007,1,\n007,NA,1,234\n", "row 3: the row has more cells than the header"),
        ("from,to,flow,note\nNA,007,1,\n007,NA,12,5,\n", "row 3: the row has more cells than the header"),
        ('from,to,flow,note\nNA,007,1,"big\n007,NA,2,\n', 'row 2: a quote (") is not closed'),
        ("from,to,flow\nŁódź,NA,1\n".encode() + b"Bad T\xf6lz,NA,1\n", "line 3: the byte 0xF6 is not UTF-8"),
    ],
)
def test_broken_text(tmp_path, text, words):
    assert words in refusal(save_folder(tmp_path, flows=text))


@pytest.mark.parametrize(
    ("delimiter", "cell", "point", "comma"),
    [
        (",", "1,234", 1234, 1.234),
        (";", "1,234", 1234, 1.234),
        (";", "1.234", 1.234, 1234),
        ("\t", "1.234", 1.234, 1234),
    ],
)
def test_an_ambiguous_number(tmp_path, delimiter, cell, point, comma):
    path = save_folder(tmp_path, flows=as_text([FLOWS[0], ["007", "NA", 5], ["NA", "007", cell]], delimiter))
    assert f'row 3: column "flow": "{cell}" is ambiguous' in refusal(path) and "decimal =" in refusal(path)
    assert load(path, decimal="point").flow[1, 0] == point
    assert load(path, decimal=",").flow[1, 0] == comma


def test_other_numbers_decide_unless_they_disagree(tmp_path):
    def flows(*cells):
        rows = [["007", name, cell] for name, cell in zip(NAMES, cells, strict=False)]
        return save_folder(tmp_path, flows=[FLOWS[0], *rows])

    assert load(flows("1.234")).flow[0, 0] == 1.234
    assert load(flows("1,234", "2.5")).flow[0, 0] == 1234
    assert load(flows("1,234", "0,125")).flow[0, 0] == 1.234
    assert "ambiguous" in refusal(flows("1,234", "2.5", "2,5"))
    assert '"2.5" in the same table has a decimal point' in refusal(flows("1,234", "2.5"), decimal="comma")


@pytest.mark.parametrize(
    ("rule", "flow"), [("sum", 18), ("mean", 6), ("min", 2), ("max", 9), ("first", 7), ("last", 2)]
)
def test_a_flow_given_twice(tmp_path, rule, flow):
    path = save_folder(tmp_path, flows=[*FLOWS, ["NA", "007", 9], ["na", "007", 2]])
    assert 'row 14: the pair "NA" → "007" is given twice: as 9 here and as 7 in row 5' in refusal(path)
    assert "duplicate_flows =" in refusal(path)
    assert load(path, duplicate_flows=rule).flow.tolist() == with_cell(FLOW, 2, 0, flow)


def test_a_distance_given_twice(tmp_path):
    assert load(save_folder(tmp_path, distances=[*ROADS, ROADS[1]])).distance.tolist() == DISTANCE
    path = save_folder(tmp_path, distances=[*ROADS, ["007", "NA", 5]])
    assert "duplicate_distances =" in refusal(path)
    assert load(path, duplicate_distances="min").distance[0, 1] == 5


@both_formats
def test_half_a_flow_matrix(tmp_path, save):
    path = save(tmp_path, flows=square(DISTANCE, keep=lambda i, j: i <= j))
    assert "half_flows =" in refusal(path)
    assert load(path, half_flows="mirror").flow.tolist() == DISTANCE
    assert load(path, half_flows="zero").flow[:2, :2].tolist() == [[0, 1600.5], [0, 0]]


@pytest.mark.parametrize(("rule", "distance"), [("mean", 1600), ("min", 1599.5), ("max", 1600.5)])
def test_symmetrize(tmp_path, rule, distance):
    path = save_folder(tmp_path, distances=with_cell(ROADS, 2, 2, 1599.5))
    with pytest.raises(InputError, match="symmetrize"):
        load(path).require_symmetric("a problem")
    assert load(path, symmetrize=rule).distance[:2, :2].tolist() == [[0, distance], [distance, 0]]


def test_wrong_paths(tmp_path):
    path = save_folder(tmp_path)
    assert 'Did you mean "net"?' in refusal(tmp_path / "nett")
    assert "Give its folder" in refusal(path / "nodes.csv")
    assert '"variant" is a key of AP networks only' in refusal(path, variant="LL")
    assert "has 4 nodes" in refusal(path, n=5)
    (path / "flows.csv").unlink()
    assert 'no file "flows.csv"' in refusal(path)
    for name, words in [
        ("a.xlsx", "not a readable xlsx"),
        ("a.ods", "Save it as .xlsx"),
        ("a.txt", "no network"),
    ]:
        (tmp_path / name).write_text("hello")
        assert words in refusal(tmp_path / name)


def test_limits_of_folders(tmp_path, monkeypatch):
    def nodes(n):
        return "name,x,y\n" + "".join(f"{i},0,0\n" for i in range(n))

    assert "limit of 5,000" in refusal(save_folder(tmp_path, nodes=nodes(MAX_NODES + 1)))
    path = save_folder(tmp_path, nodes=nodes(400), flows="from,to,flow,period\n1,2,1,1000\n")
    assert "limit of 100,000,000 flows" in refusal(path)
    with monkeypatch.context() as patch:
        patch.setattr(table, "MAX_CELLS", 1000)
        assert "limit of 1,000 cells" in refusal(path)
    with (path / "flows.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)  # sparse: it takes no room
    assert "limit of 1,000 MB" in refusal(path)


def test_limits_of_workbooks(tmp_path, monkeypatch):
    path = save_workbook(tmp_path)
    book = openpyxl.load_workbook(path)
    book["flows"]["CV400000"] = "stray"
    book.save(path)
    assert "row 400,000 and column CV" in refusal(path)
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 10**6)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/picture", bytes(10**6))
    assert "unpacked, the workbook is larger than the limit" in refusal(path)
