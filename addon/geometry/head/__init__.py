"""The shape of a print head, and what it can reach."""
