"""Fits the baseline and the outlook to a fleet's history."""
