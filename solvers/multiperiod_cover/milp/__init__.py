"""The paper's methods: its model (`model.py`) and its Benders decomposition (`benders.py`).

Both build on `location.py`, and `lexicographic.py` solves both for one budget.
"""
