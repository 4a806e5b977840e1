"""The networks that have a name: generated ones and the benchmark data sets."""
