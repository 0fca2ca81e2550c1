"""Sentences and colours that several outputs share."""
