"""Results as text, for a terminal and for the report's summary."""
