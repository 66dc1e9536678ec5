"""Results in, sentences and small tables out, for the terminal and for the pages. Start at `run.py`."""
