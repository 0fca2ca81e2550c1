"""Gene programs: finding them, telling what they are, and testing their scores."""
