import gc
import os

import pytest
from hypothesis import HealthCheck, settings

os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["DO_NOT_TRACK"] = "1"
os.environ["HUBSWEEP_HOME"] = os.devnull  # so that no test finds a `hubsweep serve` of the developer's
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[name] = "1"
gc.set_threshold(100_000)  # imports and compiling make many objects and little garbage

common = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("fast", max_examples=8, derandomize=True, **common)
settings.register_profile("quick", max_examples=25, derandomize=True, **common)
settings.register_profile("thorough", max_examples=400, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def benchmark_data():
    """The folder of the CAB and AP files. Without it a test skips, and in CI fails."""
    folder = os.environ.get("HUBSWEEP_DATA", "")
    if not os.path.isfile(os.path.join(folder, "cab", "cab25.txt")):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("set HUBSWEEP_DATA to the folder of the CAB and AP files")
    return folder
