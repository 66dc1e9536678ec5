"""The site's folder, below the screen. Start at `site.py`, which says where things lie.

`intake` takes dropped files, and `sources` knows which section reads which. `runner` runs the sections, and
`overview` says whether their results are current.
"""
