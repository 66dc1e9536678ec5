"""What the screens are made of. Start at `page.py`, the frame of them all.

`grid.py` edits a case's tables, whose `columns` are declared beside it; `charts.py` draws results as they come.
The styles and the page's few scripts are in `../static`.
"""
