"""Results in, what a person reads out, in English or Chinese: `text`, `figures`, `tables` and `html`.

In each of those, a module is named for the command or the thing that it shows. Start at `run_files.py`.
"""
