"""Tracks from a table: which column is what, and the rows that they make."""
