"""The Keysight PNA."""
