"""Figures, in colours and line styles that stay apart under colour blindness."""
