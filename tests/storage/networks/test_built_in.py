import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hubsweep.storage.networks import NetworkSpec, load_network
from hubsweep.storage.networks.geometry import great_circle
from hubsweep.storage.networks.readers import own
from hubsweep.storage.text import read_text
from tests.storage.networks.samples import FLOWS, load, refusal, save_folder, with_cell

AP = "2\n0 0\n-3000 4000\n1 2\n3 4\n1\n3\n0.75\n2\n"
CAB = "1 1 0. 0\n1 2 5. 7.125\n2 1 6. 7.125\n"


def test_demo():
    network = load_network(NetworkSpec())
    assert network.n == 25 and network.geographic and network.names[:2] == ("Paris", "Berlin")
    assert network.distance[0, 1] == pytest.approx(878, abs=3)
    assert np.array_equal(load("demo", n=6).flow, network.flow[:6, :6])


def test_a_quarter_of_the_equator():
    assert great_circle(np.array([[170.0, 0], [-100, 0]]))[0, 1] == pytest.approx(6371 * np.pi / 2)


@pytest.mark.parametrize("name", ["demo", "random"])
@pytest.mark.parametrize("n", [2, 5, 25])
def test_two_hubs_have_room_and_one_has_not(name, n):
    network = load(name, n=n)
    network.require_symmetric("a problem")
    assert network.capacity.max() < network.flow.sum() < 2 * network.capacity.min()


def test_random_follows_its_seed():
    first, again, other = (load("random", n=7, network_seed=seed).digest for seed in (1, 1, 2))
    assert first == again != other


def test_generated_networks_never_change():
    """Stored runs are found by these digests."""
    assert [load(name, n=10).digest for name in ("demo", "random")] == [
        "66a6c75da3bc58a1025906873ef6bec1",
        "eab0c9319a6ac5637e745c877ee19850",
    ]


def test_ap(benchmark_data):
    loose, mixed = load("ap", n=10), load("ap", n=10, variant="LT")
    assert NetworkSpec(network="ap", n=10).variant == "LL" and loose.names[::9] == ("1", "10")
    assert np.array_equal(loose.fixed_cost, mixed.fixed_cost) and loose.capacity.sum() > mixed.capacity.sum()
    assert loose.flow.sum() == pytest.approx(load("ap", n=200).flow.sum())
    assert load("ap", n=5).capacity is None


def test_cab(benchmark_data):
    assert load("cab").flow.sum() == 8_540_006
    assert np.array_equal(load("cab", n=10, rounding="floor").distance, load("cab").distance[:10, :10] // 1)


def test_benchmark_files_at_any_path(benchmark_data, tmp_path):
    shutil.copy(Path(benchmark_data, "cab", "cab25.txt"), tmp_path / "air.dat")
    assert load(tmp_path / "air.dat").digest == load("cab").digest
    for keys in ({}, {"variant": "TL"}):
        assert load(Path(benchmark_data, "ap", "20.3"), **keys).digest == load("ap", n=20, **keys).digest


def test_own_files_in_the_benchmark_formats(tmp_path):
    path = tmp_path / "mine"
    path.write_text(AP, "utf-16", newline="\r\n")
    assert load(path).distance[0, 1] == 5 and load(path).flow.tolist() == [[1, 2], [3, 4]]
    assert "FcostT.2: no such file" in refusal(path, variant="TT")
    path.write_text("from to flow miles\n" + CAB)
    assert load(path).distance[1, 0] == 7.125 and load(path).flow.tolist() == [[0, 5], [6, 0]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AP.replace("3 4", "3 -4"), 'row 5: "-4" is negative'),
        (AP.replace("3 4", "3 x"), 'row 5: "x" is not a finite number'),
        (AP[:20], "holds 9 numbers"),
        ("999999\n", "limit of 5,000"),
        (CAB + "1 3 2\n", "row 4: there are 3 fields"),
        (CAB + "1 3 2 2\n", '"2" → "3" is missing'),
        (CAB + "0 1 2 2\n", "row 4: a CAB file numbers"),
    ],
)
def test_broken_benchmark_formats(tmp_path, text, words):
    (tmp_path / "mine.txt").write_text(text)
    assert words in refusal(tmp_path / "mine.txt")


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("cab", {"variant": "LL"}, '"variant" is a key of networks "ap" and "zetina" only'),
        ("demo", {"network_seed": 1}, '"network_seed" is a key of network "random" only'),
        ("demo", {"decimal": "comma"}, "is for networks read from a path"),
        ("ap", {"n": 12}, "one of 5, 10, 20"),
        ("ap", {"n": 5, "variant": "LL"}, "no fixed costs or capacities for n = 5"),
        ("demo", {"n": 26}, "has 25 nodes"),
        ("random", {"n": 10**9}, "5000"),
        ("mine", {"encoding": "ansi-ish"}, "should name a code page"),
        ("CAB", {}, 'Did you mean "cab"?'),
    ],
)
def test_keys_that_do_not_apply(name, keys, words):
    assert words in refusal(name, **keys)


def test_missing_data(tmp_path, monkeypatch):
    monkeypatch.setenv("HUBSWEEP_DATA", str(tmp_path))
    assert "hubsweep data fetch" in refusal("cab") and str(tmp_path) in refusal("ap", n=10)


def test_files_are_parsed_once_and_again_after_any_edit(tmp_path, monkeypatch):
    parsed, parse = [], own._parse
    monkeypatch.setattr(own, "_parse", lambda *args: parsed.append(1) or parse(*args))
    path = save_folder(tmp_path)
    for n in (2, 3, 4):
        load_network(NetworkSpec(network="net", n=n), tmp_path).flows[:] = 0
    assert load(path).flow[0, 2] == 30 and len(parsed) == 1
    before = (path / "flows.csv").stat()
    save_folder(tmp_path, flows=with_cell(FLOWS, 3, 2, 31))
    os.utime(path / "flows.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert load(path).flow[0, 2] == 31


def test_loading_is_light(tmp_path):
    script = (
        "import sys; from hubsweep.storage.networks import *\n"
        "for name in ('demo', 'random', sys.argv[1]): load_network(NetworkSpec(network=name))\n"
        "print({'pyarrow', 'scipy', 'numba', 'pyomo', 'pooch', 'openpyxl'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script, save_folder(tmp_path)]).strip() == b"set()"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_read_text(tmp_path, encoding, newline):
    text = 'name = "Łódź"\nseed = 1\n'
    (tmp_path / "study.toml").write_text(text, encoding, newline=newline)
    assert read_text(tmp_path / "study.toml") == text
