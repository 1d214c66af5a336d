"""Pair tests, and the choice of partners and groups."""
