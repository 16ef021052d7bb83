"""The Keysight ENA, and the Copper Mountain analysers whose commands follow it."""
