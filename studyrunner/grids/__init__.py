"""The cells of a study: windows, listed points, and where the bodies are at their ends."""
