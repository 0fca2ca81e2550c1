"""The one way from an AnnData to a checked matrix, and to and from a stored result."""
