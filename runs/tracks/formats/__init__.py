"""A reader for each tracker. `registry.py` lists them."""
