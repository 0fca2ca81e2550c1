"""Finding subtypes, and judging how distinct and how stable they are."""
