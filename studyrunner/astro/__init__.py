"""Units, time, frames, orbital elements and the flatness map."""
