"""What a worker does: one run, in a child process, under limits, then checked."""
