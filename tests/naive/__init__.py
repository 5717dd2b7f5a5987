"""Slow, obvious twins of the kernels, in float64. They share no code with them."""
