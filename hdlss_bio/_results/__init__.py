"""Storing a result, finding it again, and knowing where labels came from."""
