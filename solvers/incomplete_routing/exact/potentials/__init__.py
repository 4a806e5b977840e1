"""A bound for large networks: the dual of the arc formulation, in terms of node potentials.

Give a commodity a potential at each hub and at each end. A spoke or hub link gets as its multiplier what the
potential rises along it beyond its own cost. No path is then shorter than the rise between its ends, so no
shortest path is computed and no multiplier of a link is stored. Any potentials give a valid bound.

1. `commodities`: pairs whose ends lie in the same two clusters share their potentials at the hubs.
2. `multiplier_sums` adds up the multipliers of each spoke and hub link. `rooted_links` does so for a stronger
   and dearer form, in which all paths from or to one node cross a link in the same direction.
3. `dual` prices the `rows`, and chooses each hub together with its spokes and links, which gives the bound.
4. `smoothed_dual` rounds off every maximum in it, and `lbfgs` maximises that.
5. `ascent` repeats this with less smoothing and more clusters each time.
6. `path_multipliers` turns the potentials into a start for the path relaxation, which has more constraints.
"""
