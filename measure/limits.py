"""The largest inputs that are accepted."""

__all__ = ["MAX_FILE_BYTES", "MAX_POINTS", "MAX_PORTS", "MAX_YAML_BYTES"]

MAX_FILE_BYTES = 2**30
MAX_POINTS = 1_000_001
MAX_PORTS = 128
MAX_YAML_BYTES = 1_000_000
