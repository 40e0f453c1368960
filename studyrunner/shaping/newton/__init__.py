"""`solver=newton`: how the compiled descent is started, and restarted, across a batch."""
