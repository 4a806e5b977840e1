"""One HTML file that needs nothing else, with its tables and figures as files beside it."""

import hashlib
import re
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import Picture, Section
from hubsweep.reports.exports import MAX_CSV_ROWS, as_csv, as_latex
from hubsweep.reports.figures.canvas import render, styled
from hubsweep.reports.folder import PAGE, is_current, publish
from hubsweep.reports.sections.findings import findings_section
from hubsweep.reports.sections.overview import origin, overview_sections
from hubsweep.reports.sections.papers import paper_sections
from hubsweep.reports.sections.problem import problem_sections


def render_report(analysis: Analysis, out: Path, afresh: bool = False) -> Path:
    """Drawing takes seconds, so a report that is up to date is kept, unless it is asked for `afresh`."""
    out, fingerprint = Path(out), _fingerprint(analysis)
    if not afresh and is_current(out, fingerprint):
        return out / PAGE
    files: dict[str, bytes] = {}
    drawings: dict[str, Markup] = {}
    with styled():
        planned = [
            findings_section(analysis),
            *overview_sections(analysis),
            *paper_sections(analysis),
            *problem_sections(analysis),
        ]
        sections = [_export(section, files, drawings) for section in planned]
    templates = Environment(
        loader=PackageLoader("hubsweep.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = templates.get_template("report.html").render(
        study=analysis.study,
        fingerprint=fingerprint,
        partial=analysis.partial,
        origin=origin(analysis),
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        sections=[section for section in sections if section.blocks or section.findings],
        drawings=drawings,
        max_csv_rows=MAX_CSV_ROWS,
    )
    return publish(out, page, files)


def _fingerprint(analysis: Analysis) -> str:
    runs = analysis.work.rows("SELECT bit_xor(hash(run_id, status, seconds, started_at)) FROM answers")
    state = hashlib.sha256(repr((analysis.study, analysis.planned, runs, version("hubsweep"))).encode())
    for source in sorted(Path(__file__).parent.rglob("*")):
        if source.suffix in (".py", ".sql", ".html", ".css"):
            state.update(source.read_bytes())
    return state.hexdigest()


def _export(section: Section, files: dict[str, bytes], drawings: dict[str, Markup]) -> Section:
    blocks = list(section.blocks)
    for block in blocks:
        if isinstance(block, Picture):
            svg, pdf = render(block.figure, ["svg", "pdf"])
            files |= {f"figures/{block.slug}.svg": svg, f"figures/{block.slug}.pdf": pdf}
            drawings[block.slug] = _inline(svg.decode())
        else:
            files |= {f"tables/{block.slug}.csv": as_csv(block), f"tables/{block.slug}.tex": as_latex(block)}
    return replace(section, blocks=blocks)


def _inline(svg: str) -> Markup:
    """Matplotlib has escaped all text. Its groups have the same ids in every figure, and a page may not."""
    body = re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
    return Markup(re.sub(r"(?m)^ +", "", body))
