"""A solved wall and the measurements in, how likely their differences are out.

Start at `evidence.py` for the differences, then `covariance.py`, which adds `model_error.py` to `reading_error.py`.
"""
