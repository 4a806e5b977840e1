"""Route the flows over a given hub set. Every method but `lp` uses this.

`transportation.py` gives the optimal routing, `greedy.py` a feasible one, and `lagrangian_bound.py` a lower
bound on its cost.
"""
