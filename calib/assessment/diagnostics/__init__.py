"""A posterior in, how far to trust it out: the checks, the verdict, and what the readings determine.

Start at `verdict.py`. The thresholds are in `checks.py`, and `results.py` has the JSON's fields.
"""
