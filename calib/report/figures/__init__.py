"""Results in, Matplotlib figures out. Start at `run.py`, which lists a run's figures; `style.py` is shared."""
