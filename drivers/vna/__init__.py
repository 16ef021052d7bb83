"""Vector network analysers: the interface, and one module per command dialect."""

from drivers.vna.interface import Vna

__all__ = ["Vna"]
