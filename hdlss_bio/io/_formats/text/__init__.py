"""Parsing of delimited text: bytes to lines, lines to fields, and fields to numbers."""
