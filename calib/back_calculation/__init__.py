"""A posterior in, the soil values out: the springs that reproduce the wall on their own, with their intervals.

The forecast lets model error carry part of the movement, so its parameters need not reproduce the wall. These are
fitted to the wall as the posterior knows it (projected calibration: Tuo and Wu 2015). Start at `springs.py`.
"""
