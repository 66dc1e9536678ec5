"""A case in, its factors of safety against basal heave out.

Start at `stability.py`. `methods.py` feeds the formulas of `undrained.py` and `critical_width.py` from a case.
"""
