"""The inclinometer. Start at `tube.py`, its instrument.

`observation_operator.py` reads the wall as a tube would, and `deflections.py` sets that beside the measurements.
`covariance.py` adds the model's error to `reading_error.py`. Other instruments read `shown_wall.py`.
"""
