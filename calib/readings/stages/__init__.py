"""A case and a hole's history in, the survey of each finished stage out, in the wall's depths.

Start at `matching.py`, whose choices `matching_notes.py` words. `completion.py` decides whether a stage is finished.
"""
