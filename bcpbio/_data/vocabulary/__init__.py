"""What counts as missing, as one level, or as no taxon: the same for files and for objects in memory."""
