"""The report and the site index: each is one file that needs no network."""
