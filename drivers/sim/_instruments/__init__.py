"""The instruments that feed, switch and read a test set."""
