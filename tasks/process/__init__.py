"""The child process that runs a method, and the worker's supervision of it."""
