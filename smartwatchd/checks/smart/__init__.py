"""Judges a drive by its SMART reports and their history."""
