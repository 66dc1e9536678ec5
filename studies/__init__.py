"""The studies behind the manual's figures. `python -m studies --help` tells how to run them."""
