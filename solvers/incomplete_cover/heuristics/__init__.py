"""The three heuristics of Kalaycılar (2006), chapter 5, each for single and multiple allocation.

`heur1` and `heur2` construct a `partial_solution` by the steps in `connection`. `heur3` solves
`complete_cover` for the hubs, and `milp.formulation` for their links. All three use `repair`.
"""
