"""Signal generators: the interface, and one module per command dialect."""

from drivers.generator.interface import Generator

__all__ = ["Generator"]
