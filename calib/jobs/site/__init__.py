"""Many cases in, a folder of runs and their ranking out. Start at `job.py`."""
