"""Grids of cells in, each hole's dated surveys out, not yet checked.

There is one module for each layout or maker. Start at `archive.py`, whose `LAYOUTS` lists them.
"""
