"""What only a laser machine has: its source and scanner, its figures, and the files that are not G-code."""
