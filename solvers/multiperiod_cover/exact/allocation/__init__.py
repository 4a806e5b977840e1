"""The most flow that a single allocation to given hubs covers.

`branch_and_bound.py` searches the nodes' `domains.py`, with the bounds of `node_bound.py` (cheap) and
`dual_descent.py` (tighter).
"""
