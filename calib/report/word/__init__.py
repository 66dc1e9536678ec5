"""A report as a Word file that can be edited: real headings, lists, tables and captions. See `document.py`."""
