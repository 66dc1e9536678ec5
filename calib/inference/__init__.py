"""A case and its observations in, the wall's parameters out: as a posterior, or as one best fit.

Start at `calibrate.py`. `problem.py` joins the solver, `priors.py` and `likelihood` into one density.
"""
