"""Stores that releases wrote, and the tests that every later release must pass on them."""
