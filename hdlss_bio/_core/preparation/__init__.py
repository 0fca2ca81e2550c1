"""From the values that a lab has to logarithms on one level."""
