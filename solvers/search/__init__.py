"""The parts that the searches share: incumbent, node queue, tolerances, deadline, shortest paths, JIT."""
