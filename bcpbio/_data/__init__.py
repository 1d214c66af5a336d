"""AnnData to checked arrays. `study/prepare.py` is the place to start."""
