"""Offline work on fleet histories. The daemon never imports it."""
