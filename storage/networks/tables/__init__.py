"""From rows of cells to nodes and their costs, and what all tables share."""
