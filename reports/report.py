"""One HTML file that needs nothing else, with its tables and figures as files beside it."""

import hashlib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import Picture, Section
from hubsweep.reports.explorer.scripts import page_scripts, script_policy
from hubsweep.reports.exports import MAX_CSV_ROWS, as_csv, as_latex
from hubsweep.reports.figures.canvas import render, styled
from hubsweep.reports.figures.fonts import warn_of_lacking
from hubsweep.reports.folder import PAGE, is_current, publish
from hubsweep.reports.sections.explorer import explorer_sections
from hubsweep.reports.sections.findings import findings_section
from hubsweep.reports.sections.overview import origin, overview_sections
from hubsweep.reports.sections.papers import paper_sections
from hubsweep.reports.sections.problem import problem_sections
from hubsweep.reports.sections.what_if import what_if_sections

SECTIONS: tuple[Callable[[Analysis], Iterable[Section]], ...] = (
    lambda analysis: [findings_section(analysis)],
    what_if_sections,
    explorer_sections,
    overview_sections,
    paper_sections,
    problem_sections,
)
"""The page from top to bottom."""


def render_report(analysis: Analysis, out: Path, afresh: bool = False) -> Path:
    """Drawing takes seconds, so a report that is up to date is kept, unless it is asked for `afresh`."""
    out, fingerprint = Path(out), _fingerprint(analysis)
    if not afresh and is_current(out, fingerprint):
        return out / PAGE
    exports = _Exports()
    with styled():
        sections = [exports.add(section) for part in SECTIONS for section in part(analysis)]
    warn_of_lacking(exports.lacking_letters, "the report's PDF figures")
    templates = Environment(
        loader=PackageLoader("hubsweep.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    scripts = page_scripts(explorer=any(section.explorer for section in sections))
    page = templates.get_template("report.html").render(
        study=analysis.study,
        fingerprint=fingerprint,
        partial=analysis.partial,
        origin=origin(analysis),
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        sections=[section for section in sections if section.blocks or section.findings or section.explorer],
        drawings=exports.drawings,
        scripts=scripts,
        script_policy=script_policy(scripts),
        max_csv_rows=MAX_CSV_ROWS,
    )
    return publish(out, page, exports.files)


def _fingerprint(analysis: Analysis) -> str:
    runs = analysis.work.rows("SELECT bit_xor(hash(run_id, status, seconds, started_at)) FROM answers")
    pairs = analysis.work.rows("SELECT bit_xor(hash(fixed_pairs)) FROM fixed_pairs")
    state = hashlib.sha256(
        repr((analysis.study, analysis.planned, runs, pairs, version("hubsweep"))).encode()
    )
    for source in sorted(Path(__file__).parent.rglob("*")):
        if source.suffix in (".py", ".sql", ".html", ".css", ".js"):
            state.update(source.read_bytes())
    return state.hexdigest()


@dataclass
class _Exports:
    """The files beside the page by their paths, and the figures for the page itself by their slugs."""

    files: dict[str, bytes] = field(default_factory=dict)
    drawings: dict[str, Markup] = field(default_factory=dict)
    lacking_letters: str = ""

    def add(self, section: Section) -> Section:
        blocks = list(section.blocks)
        for block in blocks:
            if isinstance(block, Picture):
                (svg, pdf), lacking = render(block.figure, ["svg", "pdf"])
                svg = _rounded(svg.decode()).encode()
                self.files |= {f"figures/{block.slug}.svg": svg, f"figures/{block.slug}.pdf": pdf}
                self.drawings[block.slug] = _inline(svg.decode())
                self.lacking_letters += lacking
            else:
                self.files[f"tables/{block.slug}.csv"] = as_csv(block)
                self.files[f"tables/{block.slug}.tex"] = as_latex(block)
        return replace(section, blocks=blocks)


def _rounded(svg: str) -> str:
    """Paths to a hundredth of a point, which halves the size of a map."""
    return re.sub(r'<path d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+| (?=\n)", r"\1", path[0]), svg)


def _inline(svg: str) -> Markup:
    """Matplotlib has escaped all text. Its groups have the same ids in every figure, and a page may not."""
    body = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    return Markup(re.sub(r"(?m)^ +", "", body))
