"""Whole analyses. `steps.py` has the two steps that they share, and `selection.py` their plainest caller."""
