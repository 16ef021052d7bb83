"""Bridges, couplers and reflectometers, as circuits between a generator and detectors."""
