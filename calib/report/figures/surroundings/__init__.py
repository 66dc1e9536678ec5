"""Figures of ground movement, basal heave and the settlement points."""
