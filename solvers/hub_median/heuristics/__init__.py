"""The method `local-search`: `iterated_search` perturbs the hubs, and `single` or `multiple` descends."""
