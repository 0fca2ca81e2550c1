"""Annotation of genes: its files, and the join by identifier."""
