"""What flockopt reads and saves."""
