"""Bytes in, grids of cells out; and numbers and dates as people type them. Start at `sheets.py`."""
