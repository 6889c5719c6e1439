"""Compares the papers' methods on a fleet's history, and ranks its attributes."""
