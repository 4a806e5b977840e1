"""Branch and bound on families of hub sets, in one period.

A family takes a given number of hubs from each of some clusters of sites (`clusters.py`). Each pair's flow is
shared between its two nodes (`shares.py`). If a node's partners may use any site of the family, the shares
that the node loses at a hub do not depend on the other hubs (`losses.py`). Choosing the hubs is then a
p-median problem, whose Lagrangian relaxation bounds the family (`lagrangian.py`). Its reduced costs close
sites and bar nodes from hubs (`fixing.py`).

`depth_first.py` searches below one family, and `explorer.py` calls it.
"""
