"""What the UI keeps of a sweep that has ended. None of it may stop a sweep, so a failed call is let go."""

from contextlib import suppress
from pathlib import Path
from urllib.parse import urljoin

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import ArtifactFilter
from prefect.runtime import flow_run
from prefect.settings import get_current_settings

from hubsweep.flows.execution.outcome import SweepResult
from hubsweep.flows.server.report_pages import offer_report
from hubsweep.flows.server.state_dir import served_url
from hubsweep.flows.ui.markdown import link, table, text
from hubsweep.reports.formats import counted, instance_name
from hubsweep.reports.text import regression_rows, summary_rows

MOST_SHOWN = 50


def publish(result: SweepResult) -> None:
    with suppress(Exception):
        summary = summary_text(result, show_report(result.report))
        create_markdown_artifact(summary, key="summary", description=f"Summary of {text(result.study)}")
        if trouble := _trouble(result):
            create_markdown_artifact(trouble, key="failures", description="What went wrong")


def clear() -> None:
    """Remove those of the attempt before a Retry."""
    with suppress(Exception), get_client(sync_client=True) as client:
        own = ArtifactFilter.model_validate({"flow_run_id": {"any_": [flow_run.id]}})
        for artifact in client.read_artifacts(artifact_filter=own):
            client.delete_artifact(artifact.id)


def show_report(report: Path) -> str:
    """Log where the report is, and give the same as Markdown. Only `hubsweep serve` can open it by a link."""
    api = served_url()
    if api is None or api != get_current_settings().api.url:
        get_run_logger().info("Report: %s", report)
        return f"Report: {text(str(report))}"
    path = offer_report(report.parent)
    get_run_logger().info("Report: %s", urljoin(api, path))
    return f"{link('Open the report', path)} ({text(str(report))})"


def summary_text(result: SweepResult, report: str) -> str:
    parts = [report, *map(text, result.headlines)]
    if comparison := result.comparison:
        parts += map(text, (comparison.verdict, *comparison.notes[:MOST_SHOWN]))
        if comparison.regressions:
            parts.append(table(*regression_rows(comparison.regressions[:MOST_SHOWN])))
    if result.round_summary is None:
        return "\n\n".join([*parts, table(*summary_rows(result.summary))])
    parts.append(text(f"The table is of {result.round_name} alone. The report pools all rounds."))
    return "\n\n".join([*parts, table(*summary_rows(result.round_summary))])


def _trouble(result: SweepResult) -> str:
    parts = [f"- Contradiction: {text(sentence)}" for sentence in result.contradictions[:MOST_SHOWN]]
    parts += [f"- {text(sentence)}" for sentence in result.left_out[:MOST_SHOWN]]
    if result.failed:
        parts.append(f"{counted(result.failed, 'run')} failed. The column `error` of the store says why.")
    if result.failures:
        rows = [
            (f.problem, f.method, instance_name(f.params), f.status, f.error.partition("\n")[0])
            for f in result.failures
        ]
        parts.append(table(["problem", "method", "instance", "status", "cause"], rows))
    return "\n\n".join(parts)
