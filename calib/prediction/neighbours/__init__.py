"""Learning from other sections of the pit.

`transfer.py` says what this wall would do if it behaved as a neighbour did. `hierarchy.py` pools those into the site's
behaviour, with a spread between sections that is learned. `pooling.py` conditions the forecast's draws on it.
"""
