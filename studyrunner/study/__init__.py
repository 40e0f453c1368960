"""Config in, finished run out: the one place that knows every step."""
