"""Designs and query results as files for other programs."""
