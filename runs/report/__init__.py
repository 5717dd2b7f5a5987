"""A result for people to read: text, figures, and a page that needs no other file."""
