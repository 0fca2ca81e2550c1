"""File formats: tell one from its content, and parse it."""
