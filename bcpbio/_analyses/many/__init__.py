"""Many outcomes on one table, with the error rate kept over all of them together."""
