"""The commands with which a reviewer checks a run."""

import typer

audit_app = typer.Typer()
