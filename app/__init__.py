"""Computational studies of hub location problems."""
