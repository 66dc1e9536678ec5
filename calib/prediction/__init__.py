"""A posterior and a plan in, each stage's bands, alarms and deepest dig out.

Start at `stage_bands.py`, which sums up the draws of `draws.py`. `results.py` has the JSON's fields.
`under_way.py` brings in the surveys since the last fitted stage, by way of `daily`, and `neighbours`
what other sections have done.
"""
