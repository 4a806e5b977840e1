"""A run's clock, and the work that it leaves out."""
