"""The words on a sheet in, their meaning out: which column is which, in what unit, for which hole and date.

Start at `vocabulary.py`, which lists the headings that are understood.
"""
