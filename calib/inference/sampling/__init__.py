"""A log density in, draws out. `sampler.py` leads: `modes`, then `warm_up`, then the `ensemble`s until they agree."""
