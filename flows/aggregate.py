"""The aggregate flow."""

from pathlib import Path

from prefect import flow

from hubsweep.reports.aggregate import Aggregate
from hubsweep.reports.summarise import summarise
from hubsweep.storage.store import Store
from hubsweep.storage.store.outage import patiently


@flow(name="aggregate", flow_run_name="{study} · aggregate", persist_result=False)
def aggregate_flow(study: str, store: str = "results", compact: bool = False) -> tuple[Aggregate, Path]:
    """Reduce a study's runs to the statistics tables and the report.

    Args:
        study: The name of a study in the store.
        store: A folder on the machine of `hubsweep serve`, or s3://BUCKET/PREFIX.
        compact: First merge the store's small files.
    """
    return summarise(patiently(lambda: Store(store)), study, compact)
