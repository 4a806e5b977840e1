"""What is worked out from a design, apart from any method: its rules, flows, capacities and verdict."""
