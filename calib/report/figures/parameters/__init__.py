"""Figures of the fitted parameters: their posterior, m against the dig, and a fit beside its readings."""
