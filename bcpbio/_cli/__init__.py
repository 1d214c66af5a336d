"""The `bcpbio` command. It imports nothing heavy until a subcommand runs, so that help is instant."""

import click

from bcpbio._cli.analyses import calibrate, select, select_levels, select_many
from bcpbio._cli.pooling import merge
from bcpbio._cli.simulation import simulate
from bcpbio._cli.terminal import PlainGroup
from bcpbio._common import __version__

__all__ = ["main"]


@click.group(
    "bcpbio",
    cls=PlainGroup,
    commands=[select, select_many, select_levels, calibrate, merge, simulate],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, message="bcpbio %(version)s")
def main() -> None:
    """Find which taxa matter for an outcome, given all the others, with the error rate controlled."""
