"""A plan's draws in; each stage's bands and alarms, the days ahead, the deepest dig and the pit's stability out.

Start at `plan_forecast.py`. `results.py` has the JSON's fields.
"""
