"""Files as people save them give the same network as the clean file."""

import csv
import unicodedata

import openpyxl
import pytest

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


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load(save_folder(tmp_path_factory.mktemp("clean")))


def numbers(rows, group, mark):
    def spell(cell):
        return cell if isinstance(cell, str) else f"{cell:,}".translate({ord(","): group, ord("."): mark})

    return [list(map(spell, row)) for row in rows]


def renamed(rows):
    words = {"origin": "From", "destination": "TO", "flow": "Demand (t)", "name": "City", "lat": "Latitude"}
    words |= {"lon": "LONGITUDE", "fixed_cost": "Fixed Cost [€]", "capacity": "capacity_t"}
    return [[words[word] for word in rows[0]], *rows[1:]]


def test_the_clean_files(clean):
    assert clean.names == tuple(NAMES)
    assert clean.flow.tolist() == FLOW
    assert clean.geographic and clean.coordinates[0].tolist() == [-0.128, 51.507]
    assert clean.fixed_cost.tolist() == [12000.5, 1250000, 900, 11000.25]
    assert clean.capacity.tolist() == [9000, 8000, 7500, 6000]


LAYOUTS = {
    "as it is": lambda rows: rows,
    "title": lambda rows: [["Depots, 2030"], [], *rows],
    "details above": lambda rows: [["Name", "My network"], ["# exported"], *rows],
    "empty rows": lambda rows: [*rows[:2], [], ["", "", ""], [" "], *rows[2:], [], []],
    "extra column": lambda rows: [[*rows[0], "remark"], *([*row, "see, below"] for row in rows[1:])],
    "index column": lambda rows: [["", *rows[0]], *([i, *row] for i, row in enumerate(rows[1:]))],
    "offset": lambda rows: [[], *(["", *row] for row in rows)],
    "reversed columns": lambda rows: [row[::-1] for row in rows],
    "upper-case header": lambda rows: [[word.upper() for word in rows[0]], *rows[1:]],
    "header words": renamed,
    "stray spaces": lambda rows: [[f" {cell}\xa0" for cell in row] for row in rows],
    "units row": lambda rows: [rows[0], ["", "-", "t"], *rows[1:]],
    "totals row": lambda rows: [*rows, ["Total", "", 99]],
    "decomposed accents": lambda rows: [[unicodedata.normalize("NFD", str(c)) for c in row] for row in rows],
    "thousands commas": lambda rows: numbers(rows, ",", "."),
    "decimal commas": lambda rows: numbers(rows, "", ","),
    "thousands points": lambda rows: numbers(rows, ".", ","),
    "thousands spaces": lambda rows: numbers(rows, "\u202f", ","),
    "thousands apostrophes": lambda rows: numbers(rows, "'", "."),
    "exponents": lambda rows: [[c if isinstance(c, str) else f"{c:.9E}" for c in row] for row in rows],
    "currency": lambda rows: [rows[0], *([*row[:-1], f"${row[-1]}"] for row in rows[1:])],
}


@both_formats
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(tmp_path, clean, save, layout):
    assert load(save(tmp_path, nodes=layout(NODES), flows=layout(FLOWS))).digest == clean.digest


TEXTS = {
    "BOM": lambda rows: as_text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: as_text(rows, "\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: as_text(rows).encode("utf-16-be"),
    "cp1250": lambda rows: as_text(rows, ";").encode("cp1250"),
    "CR": lambda rows: as_text(rows, lineterminator="\r"),
    "semicolons": lambda rows: as_text(rows, ";"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "German Excel": lambda rows: "sep=;\n" + as_text(numbers(rows, ".", ","), ";"),
    "all quoted, padded": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "trailing separators": lambda rows: as_text(rows, lineterminator=",\n"),
    "code fence": lambda rows: f"```csv\n{as_text(rows)}```",
    "quote in the title": lambda rows: f'"Best" depots\n{as_text(rows)}',
}


@pytest.mark.parametrize("form", TEXTS.values(), ids=TEXTS)
def test_text_forms(tmp_path, clean, form):
    assert load(save_folder(tmp_path, nodes=form(NODES), flows=form(FLOWS))).digest == clean.digest


@pytest.mark.parametrize(("page", "name"), [("cp1252", "Liège"), ("cp1250", "Wrocław"), ("cp1251", "Тверь")])
def test_a_guessed_code_page_is_told_once(tmp_path, caplog, page, name):
    nodes, flows = f"name,x,y\n{name},0,0\nB,3,4\n", f"from,to,flow\n{name},B,1\n"
    path = save_folder(tmp_path, nodes=nodes.encode(page), flows=flows.encode(page))
    assert load(path).names == load(path, n=2).names == load(path, encoding=page).names == (name, "B")
    assert len(caplog.messages) == 1 and f'encoding = "{page}"' in caplog.text


def test_other_code_pages_need_the_setting(tmp_path):
    path = save_folder(
        tmp_path, nodes="name,x,y\n北京,0,0\nB,3,4\n".encode("gbk"), flows="from,to,flow\nB,B,1"
    )
    assert "nodes.csv, line 2" in refusal(path) and "encoding =" in refusal(path)
    assert load(path, encoding="gbk").names == ("北京", "B")


def test_names_in_another_case_or_by_id(tmp_path, clean):
    shouted = [[cell.upper() if isinstance(cell, str) else cell for cell in row] for row in FLOWS]
    assert load(save_folder(tmp_path, flows=shouted)).digest == clean.digest
    nodes = [[key, *row] for key, row in zip(["id", 11, 12, 13, 14], NODES, strict=True)]
    flows = [FLOWS[0], *([11 + NAMES.index(a), 11 + NAMES.index(b), w] for a, b, w in FLOWS[1:])]
    assert load(save_workbook(tmp_path, nodes=nodes, flows=flows)).digest == clean.digest


def test_names_that_differ_only_in_case_or_zeros_stay_apart(tmp_path):
    nodes = "name,x,y\na,0,0\nA,3,4\n7,0,1\n007,0,2\n"
    network = load(save_folder(tmp_path, nodes=nodes, flows="from,to,flow\nA,a,5\n007,7,2\n"))
    assert (network.flow[1, 0], network.flow[3, 2], network.flow.sum()) == (5, 2, 7)
    assert network.distance[0, 1] == 5


MATRICES = {
    "in order": square(FLOW),
    "in other orders": square(FLOW, (2, 0, 3, 1), (3, 2, 1, 0)),
    "blank zeros": square(FLOW, keep=lambda i, j: FLOW[i][j]),
    "dashes": square(FLOW, keep=lambda i, j: FLOW[i][j], gap="-"),
    "titled": [["Flows"], [], *with_cell(square(FLOW), 1, 0, "from \\ to")],
    "totals": [
        *([*row, 5 if i else "Total"] for i, row in enumerate(square(FLOW))),
        ["Total", 1, 2, 3, 4, 5],
    ],
    "offset": [["", *row] for row in square(FLOW)],
}


@both_formats
@pytest.mark.parametrize("matrix", MATRICES.values(), ids=MATRICES)
def test_flow_matrices(tmp_path, clean, save, matrix):
    assert load(save(tmp_path, flows=matrix)).digest == clean.digest


@both_formats
@pytest.mark.parametrize("names", [[1, 2, 3], ["O", "D", "I"]])
def test_a_matrix_of_nodes_named_like_numbers_or_headings(tmp_path, save, names):
    flow = [[0, 2, 3], [1, 0, 3], [2, 1, 0]]
    nodes = [["name", "x", "y"], *([name, i, 0] for i, name in enumerate(names))]
    matrix = [["", *names], *([name, *row] for name, row in zip(names, flow, strict=True))]
    assert load(save(tmp_path, nodes=nodes, flows=matrix)).flow.tolist() == flow


DISTANCES = {
    "both ways": long_table(DISTANCE, "distance"),
    "one way": [["from", "to", "km"], *(row for row in long_table(DISTANCE)[1:] if row[0] < row[1])],
    "matrix": square(DISTANCE, (3, 1, 0, 2)),
    "upper half": square(DISTANCE, keep=lambda i, j: i < j),
    "lower half, ragged": [row[: i + 1] if i else row for i, row in enumerate(square(DISTANCE))],
    "lower half, trimmed": square(DISTANCE, range(1, 4), range(3), keep=lambda i, j: i > j),
    "half of zeros": square(DISTANCE, keep=lambda i, j: i < j, gap=0),
    "half of zeros, reordered": square(
        DISTANCE, (0, 2, 1, 3), (0, 2, 1, 3), lambda i, j: (i % 2, i) < (j % 2, j), 0
    ),
}


@both_formats
@pytest.mark.parametrize("distances", DISTANCES.values(), ids=DISTANCES)
def test_distances(tmp_path, save, distances):
    assert load(save(tmp_path, distances=distances)).distance.tolist() == DISTANCE


@both_formats
def test_periods_and_hub_costs(tmp_path, save):
    flows = [[*FLOWS[0], "Period"], ["NA", "007", 5, 2], *([*row, 1] for row in FLOWS[1:])]
    costs = [[name, t, 10 * t + k, t] for t in (2, 1) for k, name in enumerate(NAMES)]
    path = save(tmp_path, flows=flows, hub_costs=[["name", "period", "open_cost", "close_cost"], *costs])
    network = load(path)
    assert network.flow.tolist() == FLOW and network.flows[1, 1, 0] == network.flows[1].sum() == 5
    assert network.open_cost.tolist() == [[10, 11, 12, 13], [20, 21, 22, 23]]
    assert load(path, n=2).close_cost.tolist() == [[1, 1], [2, 2]]
    same = [["name", "Opening cost", "Closing cost"], *([name, 3, 1] for name in NAMES)]
    assert load(save(tmp_path, flows=flows, hub_costs=same)).open_cost.tolist() == [[3] * 4] * 2


def test_file_names_in_any_case_and_format(tmp_path, clean):
    path = save_folder(tmp_path)
    (path / "nodes.csv").rename(path / "Nodes.TXT")
    (path / "flows.csv").unlink()
    save_workbook(tmp_path).rename(path / "FLOWS.xlsx")
    assert load(path).digest == clean.digest


def test_a_misnamed_table_is_not_dropped_in_silence(tmp_path, caplog):
    load(save_folder(tmp_path, road_distances=square(DISTANCE)))
    assert '"road_distances.csv" is not read' in caplog.text


def test_workbook_with_other_sheets_and_merged_cells(tmp_path, clean):
    path = save_workbook(tmp_path)
    book = openpyxl.load_workbook(path)
    book["flows"].merge_cells("A2:A4")
    book["flows"].title = "Flow "
    book.create_sheet("Read me", 0)["A1"] = "=1+1"
    book.save(path)
    assert load(path).digest == clean.digest


def test_a_number_in_a_workbook_is_never_ambiguous(tmp_path):
    flows = [FLOWS[0], ["NA", "007", 1.234], ["007", "NA", "1.234"]]
    network = load(save_workbook(tmp_path, flows=flows), decimal="comma")
    assert (network.flow[1, 0], network.flow[0, 1]) == (1.234, 1234)
