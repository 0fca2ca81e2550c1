"""Sentences, tables and colours that several outputs share."""
