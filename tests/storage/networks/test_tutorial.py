import html
import json
import re

import pytest

from tests.tutorial import TUTORIALS, run_tutorial


@pytest.mark.sweep
def test_from_a_spreadsheet_to_a_saving_and_a_map(tmp_path):
    run_tutorial("own-network.md", tmp_path)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    features = json.loads((tmp_path / "design.geojson").read_bytes())["features"]
    assert sum(feature["geometry"]["type"] == "Point" for feature in features) == 7
    page = html.unescape((tmp_path / "results/reports/parcels/report.html").read_text("utf-8"))
    saving, robust = re.findall(r"(?m)(?:^> .*\n)+", (TUTORIALS / "own-network.md").read_text("utf-8"))
    for quote in (saving, robust):
        assert " ".join(line.removeprefix("> ") for line in quote.splitlines()) in page
    assert "figures/today-1.svg" in page and "figures/regret-1.svg" in page
