"""What an unknown heading or title suggests. A hint decides only where it leaves one reading."""

import re
from collections.abc import Iterable

from hubsweep.storage.networks.notes import Notes, cell_text, choice, listed, quoted
from hubsweep.storage.networks.tables.headers import COLUMN_KEYS, plain
from hubsweep.storage.networks.tables.table import DELIMITERS, Row, Table

HINTS = {
    "flow": r"passenger|pax|flow|demand|volume|trip|traffic|tonn|freight|cargo|shipment|parcel|flights|"
    r"quantity|weight|pallet|container|commuter|\b(teu|ffe)|\b(count|tons?|qty|kg|units|orders|mail|od)\b",
    "distance": r"distan|length|kilomet|mileage|\b(dist|dists|km|kms|mi|miles|nm|nmi|meters|metres)\b",
    "links": r"\b(links?|roads?|edges?|arcs?)\b",
    "nodes": r"node|cities|airport|station|terminal|depot|location|vertices|province|"
    r"\b(city|ports?|sites?|zones?|places?|towns?|stops?|points?|centroids?)\b",
    "name": r"name|code|iata|icao|\b(id|key|node|city|airport|port|station|zone|town|stop)\b",
    "lat": r"latitude|\blat\b",
    "lon": r"longitude|\b(lon|lng|long)\b",
    "x": r"\bx\b",
    "y": r"\by\b",
    "fixed_cost": r"^(?!.*(\bper\b|variable|unit|link|clos))"
    r"(?=.*(cost|charge))(?=.*(fix|hub|set ?up|facility|install|establish))",
    "capacity": r"capacit|throughput",
    "no amount": r"time|cost|price|fare|revenue|duration|latitude|longitude|"
    r"\b(id|code|group|type|class|rate|lat|lon|lng|rank|share|percent)\b",
    "no measure": r"year|month|quarter|date|period|index|zip|\b(day|week|hour|no|nr|row|link|unnamed)\b",
}
# The words for the two ends of a pair, where the rest of the two headings is the same.
END_WORDS = (
    "from to", "origin destination", "origin dest", "orig dest", "source target", "source destination",
    "source sink", "src dst", "src dest", "start end", "init term", "tail head", "departure arrival",
    "dep arr", "pickup dropoff", "pickup delivery", "sender receiver", "von nach", "origen destino",
    "origine destination",
)  # fmt: skip
SHORT_END_WORDS = ("o d", "pu do", "u v", "a b", "i j", "1 2")  # these need a word for a place beside them
PLACE_WORD = re.compile(r"(node|city|zone|airport|port|station|site|location|place|)(id|code|name|)")
NUMBER = re.compile(r"[\s$€£¥+-]*[\d.,][\d.,'’\s]*([eE][+-]?\d+)?[\s$€£¥°]*")
CELLS_LOOKED_AT = 500


def suggests(heading: object, what: str) -> bool:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", cell_text(heading)[:200])
    return re.search(HINTS[what], " ".join(re.findall(r"[^\W\d_]+|\d+", text.casefold()))) is not None


def amount_suggested(heading: object) -> str | None:
    """ "flow" or "distance". A "trip distance" is a distance, and a "trip time" is neither."""
    if suggests(heading, "no amount"):
        return None
    return next((what for what in ("distance", "flow") if suggests(heading, what)), None)


def headings_in(row: Row) -> dict[int, str]:
    """The cells that could be headings. One that holds a delimiter is from a row that was split wrongly."""
    texts = {i: cell[:200].strip() for i, cell in enumerate(row[:200]) if isinstance(cell, str)}
    return {i: text for i, text in texts.items() if text and DELIMITERS.keys().isdisjoint(text)}


def paired_ends(row: Row) -> list[tuple[int, int]]:
    """The columns of each pair of headings such as `fromUNLOCODE` and `ToUNLOCODE`."""
    column = {plain(text): i for i, text in headings_in(row).items() if not text[0].isdigit()}
    pairs = []
    for words in (*END_WORDS, *SHORT_END_WORDS):
        first, second = words.split()
        for word, i in column.items():
            for rest, other in (
                (word.removeprefix(first), second + word.removeprefix(first)),
                (word.removesuffix(first), word.removesuffix(first) + second),
            ):
                if (
                    rest == word
                    or other not in column
                    or re.search("lat|lon|lng|time|date|year|^[xy]$", rest)
                ):
                    continue
                if words in END_WORDS or (PLACE_WORD.fullmatch(rest) and (rest or words == "u v")):
                    pairs.append((i, column[other]))
    return list(dict.fromkeys(pairs))


def point_out_rivals(table: Table, role: str, column: int, free: Iterable[int], notes: Notes) -> None:
    """Warn if `column` was taken for a word such as "weight" or "cost", and a `free` one fits as well."""

    def fits(heading: str) -> bool:
        return amount_suggested(heading) == role if role in ("flow", "distance") else suggests(heading, role)

    taken = table.header[column]
    rivals = columns_of_numbers(table, (i for i in free if i != column and fits(table.header[i])))
    if rivals and plain(taken) != plain(role):
        headings = [table.header[i] for i in rivals]
        notes.warnings.append(
            f"{table.place}: the column {quoted(taken)} is taken as the {role.replace('_', ' ')}, not "
            f"{listed(headings)}. Set {choice(COLUMN_KEYS[role], [taken, *headings])} to choose."
        )


def columns_of_numbers(table: Table, columns: Iterable[int]) -> list[int]:
    """Those that have a heading and hold mostly numbers."""

    def holds_numbers(column: int) -> bool:
        texts = [text for cell in table.cells[:CELLS_LOOKED_AT, column] if (text := cell_text(cell).strip())]
        return 2 * sum(NUMBER.fullmatch(text[:60]) is not None for text in texts) > len(texts)

    return [i for i in columns if table.header[i] and holds_numbers(i)]
