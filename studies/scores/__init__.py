"""Forecasts and decisions, against pits that no spring model made."""
