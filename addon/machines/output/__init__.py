"""The file of a job that extrudes: the dialect's moves, with the machine's code and what hosts read around them."""
