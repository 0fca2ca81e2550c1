"""One file for each format, and for each pipeline whose tables are known."""
