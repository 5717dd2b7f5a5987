"""Makiguchi & Inoue's two 3D BOIDS models, and what they share."""
