"""A run in, a folder of files out, and back again: whole or not at all, and readable by every later release.

Start at `record.py` for what is saved, and at `folder.py` for how a folder is replaced.
"""
