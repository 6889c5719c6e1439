"""Decides when to tell people, and tells them."""
