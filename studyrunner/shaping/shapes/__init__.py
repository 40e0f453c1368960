"""Families of trajectories: B-splines and hodographs, and the rough paths that start them."""
