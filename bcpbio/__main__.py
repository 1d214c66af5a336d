"""`python -m bcpbio` is the `bcpbio` command."""

from bcpbio._cli import main

if __name__ == "__main__":
    main(prog_name="bcpbio")
