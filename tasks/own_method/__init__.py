"""Run a user's method from the code and data that came with the job, so that a worker needs no copy."""
