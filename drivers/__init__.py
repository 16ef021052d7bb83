"""One small interface per kind of instrument, and one module per command dialect."""
