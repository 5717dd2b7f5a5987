"""Driving a search or a sweep to its end."""
