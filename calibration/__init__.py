"""Kits and standards, error models, and one solver per method."""
