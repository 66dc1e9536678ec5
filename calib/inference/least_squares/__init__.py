"""Qin and Song's Eq. 5: its least value, and the posterior that goes with it. Start at `stage_fit.py`."""
