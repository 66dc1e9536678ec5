"""The site's folder as the app sees it, with no browser in sight. Start at `site.py`, which has the layout.

`drafts` holds what is being typed into a case, which `editing`, `cells` and `changes` turn into its text. `intake`
takes dropped files, `runner` runs sections in another process, and `overview` says how each of them stands.
"""
