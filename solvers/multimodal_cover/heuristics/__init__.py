"""The paper's tabu search over hub sets (`tabu`), and the rule that allocates nodes (`allocation_rule`)."""
