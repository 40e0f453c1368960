"""Units, time, frames, orbital elements and the thrust that a path needs."""
