"""One transfer in formats that other tools read."""
