"""Signature files, and finding their genes in new data."""
