"""Local solvers, and the one rule by which all of their results are evaluated."""
