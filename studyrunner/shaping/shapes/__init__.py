"""Families of paths (B-splines and hodographs), with their meshes and initial guesses."""
