"""Routes: the encounters along a flight, and the schedules that the search tries for them."""
