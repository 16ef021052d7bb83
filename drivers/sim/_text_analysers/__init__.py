"""The simulated analysers that do not speak standard SCPI."""
