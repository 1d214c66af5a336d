"""The law of a pair of parts given the rest, for each model of the table."""
