"""Preloaded by each worker of a local Dask cluster."""

import signal


def dask_setup(worker: object) -> None:
    """A Ctrl-C reaches every process of the terminal. The client closes its workers in order, and quietly."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
