import pytest

from hubsweep.solvers.registry import BUILT_IN, get_problem
from tests.solvers.fingerprints import fingerprint, recorded

METHODS = [pytest.param(p, m, id=f"{p.name}:{m.name}") for p in map(get_problem, BUILT_IN) for m in p.methods]


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_a_method_behaves_as_its_version_did(problem, method):
    assert method.version, "a built-in method declares its version"
    assert fingerprint(problem, method) == recorded(problem.name).get(method.name), (
        f"raise the method's version, then run: python -m tests.solvers.fingerprints {problem.name}"
    )


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_a_key_can_be_added_without_changing_ids(problem, method):
    for settings in (problem.params, method.options):
        assert set(settings.first_keys) <= set(settings.model_fields)
