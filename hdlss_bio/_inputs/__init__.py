"""From an AnnData to a checked, read-only matrix, groups and a design."""
