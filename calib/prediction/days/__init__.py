"""Between the ends of stages: what each day's survey says of the draws, and what the tube will read next.

`programme.py` lays a scenario out in time. `tracking.py` weighs the surveys of the stage under way against it, with
their own `scatter.py` and under a `timing_mixture.py`. `path.py` carries the wall forward from today.
"""
