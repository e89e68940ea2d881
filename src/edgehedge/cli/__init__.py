"""The command: a thin file for each subcommand."""

from edgehedge.cli.dispatch import main

__all__ = ["main"]
