"""What a job is made of, and how its part gets from a file onto the bed."""
