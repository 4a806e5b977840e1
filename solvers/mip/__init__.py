"""One driver for every linear model: `highs` takes matrices, `driver` takes Pyomo models."""
