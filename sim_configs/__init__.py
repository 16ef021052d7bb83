"""Data only: the example plans, benches and pyvisa-sim files."""
