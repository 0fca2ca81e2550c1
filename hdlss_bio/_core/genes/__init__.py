"""Grouping and ranking genes."""
