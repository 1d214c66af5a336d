"""What a table of abundances must satisfy, whatever wrote it: the last step for files and for objects in memory."""
