"""Touchstone files of versions 1 and 2."""

from measure.touchstone._read import read_touchstone
from measure.touchstone._write import write_touchstone

__all__ = ["read_touchstone", "write_touchstone"]
