"""Sample sheets, joined to the samples by name."""
