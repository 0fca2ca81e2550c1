"""The papers' ways to cluster samples."""
