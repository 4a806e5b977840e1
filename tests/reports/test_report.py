"""The report as users get it: its page, its files, and bad input."""

import csv
import json
import shutil
import subprocess
from functools import partial
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from hubsweep.api.report import report
from hubsweep.reports.analysis import analyse
from hubsweep.reports.document import MAX_ROWS
from hubsweep.reports.exports import escape
from hubsweep.reports.folder import file_name
from hubsweep.reports.sections.findings import findings_section
from hubsweep.reports.summarise import write_tables_and_report
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.store import Store
from tests.reports.browser import inspect
from tests.reports.rows import STUDY, run, store_of
from tests.reports.showcase import HOSTILE, NAMES, showcase


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts, self.scripts = set(), [], [], 0
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.scripts += tag == "script"
        self.links += [value for name, value in attributes if name in ("href", "src", "xlink:href")]

    def handle_data(self, data):
        self.texts.append(data)


def write_report(store, study, out):
    return write_tables_and_report(store, study, out)[1]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return report(HOSTILE, showcase(tmp_path_factory.mktemp("report")).uri)


def test_trouble_leads_the_page(path):
    text = Page(path).text
    order = [
        "Contradiction:",
        "runs failed",
        "This report is partial",
        "proved optimal",
        "Failed runs",
        "Primal integral",
    ]
    places = [text.index(words) for words in order]
    assert places == sorted(places)
    assert "mine.py:<b>f ran in 2 versions" in text


def test_every_figure_and_table_has_its_files(path):
    figures = {
        "design-1",
        "along-beta",
        "profile",
        "spread",
        "convergence",
        "iterations",
        "lp-gaps",
        "rounds",
    }
    tables = {"instances", "comparisons", "relaxations", "history"}
    expected = {f"figures/incomplete-cover-{name}.{kind}" for name in figures for kind in ("svg", "pdf")}
    expected |= {f"tables/incomplete-cover-{name}.{kind}" for name in tables for kind in ("csv", "tex")}
    expected |= {"figures/two-pareto.svg", "tables/two-fronts.csv", "tables/capacitated-multiple-table-1.tex"}
    links = {link for link in Page(path).links if not link.startswith(("#", "data:"))}
    assert links == {file.relative_to(path.parent).as_posix() for file in path.parent.glob("*/*")} >= expected
    assert all(file.read_bytes().startswith(b"%PDF") for file in path.parent.glob("figures/*.pdf"))
    assert all(
        ElementTree.parse(file).getroot().tag.endswith("svg") for file in path.parent.glob("figures/*.svg")
    )


def test_names_stay_text_in_html(path):
    page = Page(path)
    assert not page.tags & {"img", "b", "iframe"}
    assert page.scripts == 4  # the explorer's data, BokehJS, and our own two
    assert {HOSTILE, *NAMES} <= {text.strip() for text in page.texts}
    assert path.parent.parent.name == "reports"


def test_names_stay_text_in_csv(path):
    cells = [
        cell
        for file in path.parent.glob("tables/*.csv")
        for row in csv.reader(file.read_text(encoding="utf-8").splitlines(keepends=True))
        for cell in row
    ]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


def test_a_papers_table_has_our_figures_in_its_layout(path):
    table = (path.parent / "tables/capacitated-multiple-table-1.csv").read_text().splitlines()
    assert table == ["Test,Optimal,LS2 Sol,LS2 TE", "AP10LL,221032.73,250000.0,1.0"]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("a_b & c", r"a\_b \& c"),
        ("<script>", "$<$script$>$"),
        (r"\input{x} 5% $#", r"\textbackslash{}input\{x\} 5\% \$\#"),
        ("Łódź", r"{\L}\'{o}d\'{z}"),
        ("[1]\n\n東", "{[}1{]}  {[U+6771]}"),
    ],
)
def test_names_stay_text_in_latex(text, latex):
    assert escape(text) == latex


def test_names_become_distinct_plain_file_names():
    names = [file_name(name) for name in ("demo", "Demo", "../demo", "a b", "a/b", "..", "東京")]
    assert names[0] == "demo" and len(set(names)) == len(names)
    assert all(name.isascii() and name.replace("-", "").isalnum() for name in names)


def test_a_study_with_no_run_yet_is_partial(tmp_path):
    text = Page(write_report(store_of(tmp_path, [], left=3), STUDY, tmp_path / "out")).text
    assert "0 of 3 planned runs have ended" in text


def test_the_findings_name_the_commonest_hub(tmp_path):
    rows = [run("a", i, 1, hubs=list(hubs)) for i, hubs in enumerate(["AB", "BCD", "AB", "B", "C"])]
    with analyse(store_of(tmp_path, rows), STUDY) as analysis:
        text = findings_section(analysis).findings[-1].text
    assert "The best designs have 1 to 3 hubs, with B in 4 of them." in text


def test_a_long_table_is_cut_and_says_so(tmp_path):
    rows = [run("a", i) for i in range(MAX_ROWS + 1)]
    path = write_report(store_of(tmp_path, rows), STUDY, tmp_path / "out")
    assert f"first {MAX_ROWS} of {MAX_ROWS + 1} rows" in Page(path).text
    assert len((path.parent / "tables/toy-instances.csv").read_text().splitlines()) == 1 + len(rows)


def test_a_new_report_removes_only_its_own_old_files(tmp_path):
    out = tmp_path / "out"
    write_report(store_of(tmp_path, [run("a", 0, None, "error", error="no")]), STUDY, out)
    (out / "tables/mine.csv").write_text("mine")
    assert (out / "tables/failures.csv").exists()
    write_report(store_of(tmp_path, [run("a", 0)]), STUDY, out)
    assert not (out / "tables/failures.csv").exists()
    assert (out / "tables/mine.csv").read_text() == "mine"


def test_a_report_is_kept_only_while_it_is_up_to_date(tmp_path):
    rows = [run("a", 0), run("a", 1)]
    store = store_of(tmp_path, rows[:1])
    path = write_report(store, STUDY, tmp_path / "out")

    def rewritten_by(write):
        path.write_text(path.read_text(encoding="utf-8") + "earlier", encoding="utf-8")
        return not write().read_text(encoding="utf-8").endswith("earlier")

    sweep = partial(write_report, store, STUDY, path.parent)
    assert not rewritten_by(sweep)
    assert rewritten_by(partial(report, STUDY, store.uri, path.parent))
    (path.parent / "tables/summary.csv").unlink()
    assert rewritten_by(sweep)
    store_of(tmp_path, rows[1:])
    assert rewritten_by(sweep)


def test_a_study_can_be_named_by_its_file(tmp_path):
    store = store_of(tmp_path, [run("a", 0)])
    (tmp_path / "x.toml").write_text(
        f'name = {json.dumps(STUDY)}\n[[grid]]\nproblem = "capacitated-multiple"'
    )
    assert report(str(tmp_path / "x.toml"), store.uri, tmp_path / "out") == tmp_path / "out/report.html"
    with store.connect() as sql:
        assert sql.execute("SELECT runs FROM summary").fetchall() == [(1,)]


def test_bad_input(tmp_path):
    with pytest.raises(InputError, match="no store"):
        report(STUDY, tmp_path / "none")
    with pytest.raises(InputError, match="is empty"):
        report(STUDY, Store(tmp_path / "empty", create=True).uri)
    store = store_of(tmp_path, [run("a", 0)])
    with pytest.raises(InputError, match=r'no study "stdy"\. Did you mean "study"'):
        report("stdy", store.uri)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write the report"):
        report(STUDY, store.uri, tmp_path / "file")


@pytest.mark.slow
def test_the_latex_compiles(path, tmp_path):
    tables = shutil.copytree(path.parent / "tables", tmp_path / "tables")
    body = "".join(f"\\input{{tables/{file.name}}}\\clearpage\n" for file in sorted(tables.glob("*.tex")))
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    (tmp_path / "all.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Float too large" not in done.stdout and (tmp_path / "all.pdf").stat().st_size > 10_000


@pytest.mark.slow
def test_chromium_shows_it_cleanly(path):
    assert inspect(path) == []
