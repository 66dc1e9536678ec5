"""Draws, limits and evidence in; the decision out.

`outlook` sums the draws up against the limits, `diagnostics` says how far to trust them, and `decision` judges the next
dig from both. `ranking.py` puts a site's sections in order of risk.
"""
