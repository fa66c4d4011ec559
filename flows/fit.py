"""`pfm fit`: models fitted to field data."""

import typer

fit_app = typer.Typer(help="Fit field data, and print lines to paste into a case.", no_args_is_help=True)
