"""Between the ends of stages: what each day's survey teaches, and what the tube will read in the days to come.

`timing.py` has the ways in which a stage's work may fall in its days, and `scatter.py` the surveys' own noise.
`tracking.py` weighs them against the surveys of the first of the `legs.py`, by the algebra of `update.py`. `path.py`
carries that forward, and `ahead.py` sums it up.
"""
