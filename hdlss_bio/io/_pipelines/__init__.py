"""Pipelines' layouts: where each known program puts its samples and genes."""
