"""A list that is read in blocks gives what it gives in one piece, to the last bit."""

import gzip

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hubsweep.storage.networks.pairs import stream
from hubsweep.storage.networks.readers import arrow_tables, csv_blocks, own, sheets
from tests.storage.networks.samples import NAMES, as_text, load, refusal, save_folder, with_cell
from tests.storage.networks.test_forms import LAYOUTS, TEXTS

RNG = np.random.default_rng(0)
ROWS = [
    ["origin", "destination", "flow"],
    *([*RNG.choice(NAMES, 2).tolist(), round(RNG.uniform(0, 2000), 2)] for _ in range(300)),
]


@pytest.fixture
def in_blocks(monkeypatch):
    """Call it to have even a small list read in several blocks, and never in one piece."""

    def start():
        monkeypatch.setattr(sheets, "SMALL_BYTES", 1000)
        monkeypatch.setattr(csv_blocks, "SAMPLE_BYTES", 800)
        monkeypatch.setattr(csv_blocks, "PIECE_BYTES", 2000)
        monkeypatch.setattr(csv_blocks, "MAX_CELLS", 0)
        monkeypatch.setattr(arrow_tables, "SAMPLE_ROWS", 20)
        monkeypatch.setattr(arrow_tables, "BLOCK_ROWS", 100)
        monkeypatch.setattr(own, "_readings", {})

    return start


FORMS = {
    **LAYOUTS,
    **TEXTS,
    "lines in a cell": lambda rows: [[*row, "two\nlines"] for row in rows],
    "space before a quote": lambda rows: "".join(", ".join(f'"{c}"' for c in row) + "\n" for row in rows),
    "periods": lambda rows: [[*row, k % 3 + 1 if k else "period"] for k, row in enumerate(rows)],
}
del FORMS["header words"]


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms(tmp_path, in_blocks, form):
    path = save_folder(tmp_path, flows=form(ROWS))
    whole = load(path, duplicate_flows="sum")
    in_blocks()
    assert load(path, duplicate_flows="sum").digest == whole.digest


@pytest.mark.parametrize("rule", ["sum", "mean", "min", "max", "first", "last"])
def test_rules_over_several_folds(tmp_path, in_blocks, monkeypatch, rule):
    path = save_folder(tmp_path, flows=ROWS)
    whole = load(path, duplicate_flows=rule)
    in_blocks()
    monkeypatch.setattr(stream, "ROWS_HELD", 50)
    monkeypatch.setattr(stream, "MAX_CELLS", 150)
    assert load(path, duplicate_flows=rule).flow == pytest.approx(whole.flow, rel=1e-12)


@pytest.mark.parametrize("name", ["od.csv", "od.csv.gz", "od.parquet"])
def test_a_list_alone_with_distances(tmp_path, in_blocks, name):
    rows = [["from", "to", "freight", "pax", "km"], *([a, b, 0, w, 5 * (a != b)] for a, b, w in ROWS[1:])]
    data = as_text(rows).encode()
    (tmp_path / "od.csv").write_bytes(data)
    (tmp_path / "od.csv.gz").write_bytes(gzip.compress(data))
    pq.write_table(pa.table({h: cells for h, *cells in zip(*rows, strict=True)}), tmp_path / "od.parquet")
    whole = load(tmp_path / "od.csv", duplicate_flows="sum", top=3)
    in_blocks()
    assert load(tmp_path / name, duplicate_flows="sum", top=3).digest == whole.digest


@pytest.mark.parametrize(("column", "cell"), [(0, "Oslo"), (1, ""), (2, "x"), (2, -1), (2, ""), (2, "inf")])
def test_a_fault_far_down_has_its_row(tmp_path, in_blocks, column, cell):
    path = save_folder(tmp_path, flows=[["Title"], *ROWS[:99], [], *with_cell(ROWS, 250, column, cell)[99:]])
    message = refusal(path, duplicate_flows="sum")
    in_blocks()
    assert refusal(path, duplicate_flows="sum") == message and "row 252" in message


def test_a_decimal_mark_that_shows_late(tmp_path, in_blocks, monkeypatch):
    rows = [ROWS[0], *([a, b, "1.234"] for a, b, _ in ROWS[1:]), ["NA", "NA", "0,5"]]
    path = save_folder(tmp_path, flows=as_text(rows, ";"))
    in_blocks()
    assert 'decimal = "comma"' in refusal(path, duplicate_flows="max")
    assert load(path, duplicate_flows="max", decimal="comma").flow.max() == 1234
    monkeypatch.setattr(csv_blocks, "MAX_CELLS", 10**6)
    assert load(path, duplicate_flows="max").flow.max() == 1234
