"""Calibrated microwave bench measurement."""
