"""Runs that depend on the results of others: radii from the centre, given hubs, and the steps of a front."""
