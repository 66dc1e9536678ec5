"""A wall's deflections in, the movement of the ground behind it out: across the wall, along it and below the surface.

Start at `methods.py`, which feeds the formulas of `troughs.py` from a case.
"""
