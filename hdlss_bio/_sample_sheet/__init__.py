"""What a column of the sample sheet means: numbers, dates, events, patients."""
