"""The explorer's place on the page."""

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import Section
from hubsweep.reports.explorer.catalogue import catalogue


def explorer_sections(analysis: Analysis) -> list[Section]:
    data = catalogue(analysis)
    if data is None:
        return []
    intro = (
        "Choose a value on each axis to see that instance's best design. Links are as wide as their flow, "
        "and hubs as large as their load, where the problem has those. Point at one for its figures."
    )
    if data["shown"] < data["total"]:
        intro += f" These are {data['shown']:,} of {data['total']:,} instances."
    return [Section("explorer", "Explorer", intro=intro, explorer=data)]
