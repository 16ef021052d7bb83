"""The live bench in a browser. Its modules need the extra `web`; its routes are no interface."""
