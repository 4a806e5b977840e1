"""The compact flow."""

from prefect import flow, get_run_logger
from prefect.states import Completed, Failed, State

from hubsweep.reports.summarise import tidy
from hubsweep.storage.store import Store


@flow(name="compact", flow_run_name="compact", persist_result=False)
def compact_flow(store: str = "results") -> State:
    """Set a store's damaged files aside, merge its small ones, and bring its derived tables up to date.

    Args:
        store: A folder on the machine of `hubsweep serve`, or s3://BUCKET/PREFIX.
    """
    before, after, damaged = tidy(Store(store))
    for path in damaged:
        get_run_logger().error("%s is damaged and was moved to damaged/. Run its study again.", path)
    message = f"Files of runs: {before:,} before, {after:,} now. Damaged files: {len(damaged)}."
    return Failed(message=message) if damaged else Completed(message=message)
