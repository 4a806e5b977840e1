"""From rows of cells to nodes, flows, distances and costs."""
