"""The kinds of chart in which the papers' figures are drawn again."""
