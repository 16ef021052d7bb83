"""Parts, test ports and the wave equations that join them."""
