"""Reads a fleet's history from its files."""
