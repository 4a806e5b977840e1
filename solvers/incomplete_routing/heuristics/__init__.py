"""The method `local-search`, which also gives `exact` its incumbents.

`local_search` moves hubs, `link_moves` improves the links for fixed hubs, `repair` restores feasibility,
and `solution` evaluates the result.
"""
