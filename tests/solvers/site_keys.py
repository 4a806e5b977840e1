"""Random site keys for the tests against brute force."""

from hypothesis import strategies as st

from hubsweep.solvers.core.sites import joined


@st.composite
def site_keys(draw, names, p=None):
    """Open and closed nodes that leave a hub set, of `p` hubs if that is given. Some leave only one."""
    order = draw(st.permutations(names))
    allowed = draw(st.sampled_from(range(len(names), (p or 1) - 1, -1)))
    opened = min(draw(st.sampled_from([1, 0, 2, 1, 0, 3, len(names)])), p or allowed)
    return {"open_hubs": joined(order[:opened]), "closed_hubs": joined(order[allowed:])}
