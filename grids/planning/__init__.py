"""From a study to its runs: their identity, their order, and which of them are stored."""
