"""Stresses, earth pressure, m and its corrections: pure functions on arrays."""
