import json

from tests.tutorial import run_tutorial


def test_from_a_spreadsheet_to_a_map(tmp_path):
    run_tutorial("own-network.md", tmp_path)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    features = json.loads((tmp_path / "design.geojson").read_bytes())["features"]
    assert sum(feature["geometry"]["type"] == "Point" for feature in features) == 7
