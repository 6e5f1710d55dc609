"""The command line (private): thin Typer commands."""
