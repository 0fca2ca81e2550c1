"""Tests of clusters and of given groups."""
