"""Runs in MLflow. MLflow lives in a process of its own, so it can never cost a study anything."""
