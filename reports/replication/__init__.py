"""Published figures beside ours: how a paper's tables are described, matched to runs and judged."""
