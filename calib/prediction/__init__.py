"""A posterior in; draws of what any plan would do, given all that is known, out.

Start at `predictive.py`. It conditions `draws.py` on the fitted stages, then on the `neighbours`, then on the `days` of
the stage under way. `scenario.py` simulates a plan with those draws, and observes it.
"""
