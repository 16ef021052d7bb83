"""Vector network analysers: the interface, and one module per command dialect."""

from drivers.vna.interface import Capabilities, Vna

__all__ = ["Capabilities", "Vna"]
