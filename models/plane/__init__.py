"""The 2D models, and what they share."""
