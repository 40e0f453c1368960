"""Records runs in MLflow, from a separate process that can neither delay nor fail a study."""
