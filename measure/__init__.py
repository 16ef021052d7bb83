"""What a measurement is: networks, their algebra and their files."""
