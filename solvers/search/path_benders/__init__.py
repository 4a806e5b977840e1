"""Branch and cut on the hub set under multiple allocation, with Benders cuts from the path formulation.

`subproblem.py` solves one pair's min-cost flow, and `cut_coefficients.py` extends its duals to a cut.
`blocks.py` groups the pairs, for a master with cuts by block (`mip/block_master.py`).
`sparsify.py` makes the point of a cut cheaper. `search_node.py` has the tree's nodes, reduced-cost fixing and
the branching rule. Each problem supplies its master problem and its designs.
"""
