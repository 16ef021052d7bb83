"""RF switches: the interface, and one module per command dialect."""

from drivers.switch.interface import Switch

__all__ = ["Switch"]
