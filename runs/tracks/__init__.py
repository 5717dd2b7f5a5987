"""Tracking files of real animals, from their many layouts to one `Trajectory`."""
