"""The one solver, in Numba: a `System` of plain arrays and a table of parameters in, displacements out.

Start at `batch.py`, which calls `kernel.py`.
"""
