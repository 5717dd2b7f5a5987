"""Measures: trajectories in, numbers out."""
