"""The noise bench: a noise source, a tuner and a receiver, with the noise waves between them."""
