"""Users' text, tables and arguments, as checked data."""
