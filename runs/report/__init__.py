"""The report on a flock: one page that needs no other file, its figures, and its replay."""
