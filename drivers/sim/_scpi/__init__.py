"""The SCPI language, as an instrument hears it."""
