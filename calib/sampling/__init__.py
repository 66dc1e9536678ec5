"""A log density in, converged draws out. It knows nothing of walls. Start at `sampler.py`."""
