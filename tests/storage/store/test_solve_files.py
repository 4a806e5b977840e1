"""What `solve` writes and says besides its design."""

import os
import subprocess
import sys


def test_solve_warns_of_its_network_and_writes_every_file_though_nobody_reads(tmp_path):
    network = tmp_path / "places"
    network.mkdir()
    (network / "nodes.csv").write_text(
        "name,x,y,lat,lon,fixed_cost,capacity\na,0,0,50,7,1,9\nb,3,4,51,7,1,9\nc,6,0,50,8,1,9\n"
    )
    (network / "flows.csv").write_text("origin,destination,flow\na,b,1\nb,c,2\nc,a,3\n")
    command = ["solve", "capacitated-multiple", "network=places", "alpha=[0.4,0.6]", "--export", "d.csv"]
    closed, pipe = os.pipe()
    os.close(closed)
    with open(pipe, "wb") as out:
        done = subprocess.run(
            [sys.executable, "-m", "hubsweep", *command, "--method", "milp"],
            cwd=tmp_path,
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            timeout=120,
        )
    assert done.returncode == 0, done.stderr
    assert sorted(path.name for path in tmp_path.glob("*.csv")) == ["d-1.csv", "d-2.csv"]
    assert done.stderr.count("lat and lon are used") == 1
