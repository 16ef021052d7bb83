"""The connections that a plan's method and devices call for, in the order they are made."""

from procedures._schedule.devices import DeviceSteps, device_steps
from procedures._schedule.standards import StandardStep, standard_steps

__all__ = ["DeviceSteps", "StandardStep", "device_steps", "standard_steps"]
