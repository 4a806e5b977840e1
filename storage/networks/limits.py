"""How large a network may be. Anything past these limits is refused before memory is spent on it."""

from hubsweep.solvers.core.errors import InputError

MAX_NODES = 5_000
MAX_PERIODS = 1_000
MAX_FLOWS = 100_000_000  # periods × nodes × nodes
MAX_CELLS = 100_000_000  # in one table
MAX_SHEET_AREA = 30_000_000  # rows × columns, up to the farthest cell of a sheet
MAX_WORKBOOK_BYTES = 500_000_000  # unpacked


def check_size(place: str, nodes: int, periods: int = 1) -> None:
    if nodes > MAX_NODES:
        raise InputError(
            f"{place}: {nodes:,} nodes are more than the limit of {MAX_NODES:,}. Merge or drop some."
        )
    if periods * nodes * nodes > MAX_FLOWS:
        raise InputError(
            f"{place}: {periods:,} periods of {nodes:,} nodes make more than the limit of "
            f"{MAX_FLOWS:,} flows. Use fewer periods or fewer nodes."
        )
