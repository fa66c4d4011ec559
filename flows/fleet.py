"""`pfm fleet` and `pfm serve`."""

import typer

fleet_app = typer.Typer()
