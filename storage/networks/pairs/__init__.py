"""From tables of pairs, as lists or matrices, to arrays of flows and distances."""
