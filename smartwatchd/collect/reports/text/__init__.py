"""Turns a text report into the shape of smartctl's JSON."""
