"""How large a network may be. Anything past these limits is refused before memory is spent on it."""

from hubsweep.solvers.core.errors import InputError

MAX_NODES = 5_000
MAX_PLACES = 1_000_000  # in a master list, a list of pairs or a road network, before nodes are chosen
MAX_PERIODS = 1_000
MAX_FLOWS = 100_000_000  # periods × nodes × nodes
MAX_CELLS = 100_000_000  # in one table
MAX_LIST_BYTES = 1_100_000_000  # a list of pairs in plain text, which is streamed; so 2³⁰ bytes fit
MAX_LISTED_PAIRS = MAX_CELLS // 3  # different ones in such a list
MAX_GEOJSON_BYTES = 200_000_000
MAX_SHEET_AREA = 30_000_000  # rows × columns, up to the farthest cell of a sheet
MAX_WORKBOOK_BYTES = 500_000_000  # unpacked
FEWER_NODES = 'Merge or drop some, or set keep = "with-flow" or top = 100.'


def check_size(place: str, nodes: int, periods: int = 1) -> None:
    if nodes > MAX_NODES:
        raise InputError(f"{place}: {nodes:,} nodes are more than the limit of {MAX_NODES:,}. {FEWER_NODES}")
    if periods * nodes * nodes > MAX_FLOWS:
        raise InputError(
            f"{place}: {periods:,} periods of {nodes:,} nodes make more than the limit of "
            f"{MAX_FLOWS:,} flows. Use fewer periods or fewer nodes."
        )
