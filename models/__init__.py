"""Flocking models: parameters and a seed in, a trajectory out."""
