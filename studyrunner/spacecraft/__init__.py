"""What the spacecraft and its launcher can do."""
