"""Helpers for tests that operate hubsweep: services on loopback, and small studies."""
