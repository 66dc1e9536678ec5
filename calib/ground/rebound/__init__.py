"""A case in, the rise of its floor out. Start at `methods.py`, which feeds `formulas.py` from a case."""
