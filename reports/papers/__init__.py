"""The tables of the five papers: their layouts, their formulas, and our figures in their places."""
