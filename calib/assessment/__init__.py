"""Draws, limits and evidence in, the decision out."""
