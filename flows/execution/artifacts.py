"""What the Prefect UI shows of a sweep. None of it may stop a sweep, so a failed call is let go."""

import contextvars
import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from prefect.artifacts import create_markdown_artifact, create_progress_artifact, update_progress_artifact

from hubsweep.flows.execution.outcome import SweepResult
from hubsweep.flows.execution.progress import Count
from hubsweep.reports.formats import instance_name
from hubsweep.reports.text import summary_rows

PROGRESS_SECONDS = 2.0


@contextmanager
def live_progress(count: Count) -> Iterator[None]:
    """Keep a progress artifact up to date, from a thread of its own."""
    stop = threading.Event()

    def follow() -> None:
        artifact, shown, stopping = None, None, False
        while True:
            text = f"{count.done:,} done, {count.failed:,} failed, {count.left:,} left"
            percent = 100 * (count.total - count.left) / count.total
            with suppress(Exception):
                if artifact is None:
                    artifact = create_progress_artifact(percent, key="progress", description=text)
                elif text != shown:
                    update_progress_artifact(artifact, percent, description=text)  # type: ignore[arg-type]
                shown = text
            if stopping:
                return
            stopping = stop.wait(PROGRESS_SECONDS)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[follow], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(10)


def publish(result: SweepResult) -> None:
    with suppress(Exception):
        summary = f"{_table(*summary_rows(result.summary))}\n\nReport: {_text(str(result.report))}"
        create_markdown_artifact(summary, key="summary", description=f"Summary of {_text(result.study)}")
        if not result.ok:
            create_markdown_artifact(_trouble(result), key="failures", description="What went wrong")


def _trouble(result: SweepResult) -> str:
    parts = [f"- Contradiction: {_text(sentence)}" for sentence in result.contradictions[:50]]
    if result.failed:
        parts.append(f"{result.failed:,} runs failed. The column `error` of the store has the cause of each.")
    if result.failures:
        rows = [
            (f.problem, f.method, instance_name(f.params), f.status, f.error.partition("\n")[0])
            for f in result.failures
        ]
        parts.append(_table(["problem", "method", "instance", "status", "cause"], rows))
    return "\n\n".join(parts)


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [[*map(_text, columns)], ["---"] * len(columns), *([*map(_text, row)] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _text(text: str) -> str:
    """Users' text, as text in Markdown."""
    return re.sub(r"[\\`*_\[\]<>|&#!~:@$]", lambda sign: f"&#{ord(sign[0])};", " ".join(text.split()))
