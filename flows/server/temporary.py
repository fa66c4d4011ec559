"""A Prefect server that prints its port once it is ready, and ends when its standard input closes."""

import asyncio
import gc
import os
import socket
import threading

from pfm_flows.server.children import when_told_to_end

STARTUP_SECONDS = 300


def main() -> None:
    gc.disable()  # Prefect makes a million objects as it loads, and none is garbage
    ready, stop = threading.Event(), threading.Event()

    def end() -> None:
        if not ready.is_set():
            os._exit(0)
        stop.set()

    when_told_to_end(end)
    asyncio.run(_serve(ready, stop))
    os._exit(0)  # the command waits for this process, which has closed its database and gains nothing by unloading


async def _serve(ready: threading.Event, stop: threading.Event) -> None:
    from prefect.settings import get_current_settings

    if get_current_settings().api.url:  # the command did not know that yet when it started this process
        return
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app

    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    app = create_app(ephemeral=True, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=2))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        # Two servers that set up one new database at the same time would both fail.
        with FileLock(home / "pfm-server-start.lock", timeout=STARTUP_SECONDS):
            serving = asyncio.create_task(server.serve([listener]))
            async with asyncio.timeout(STARTUP_SECONDS):
                while not (server.started or serving.done()):
                    await asyncio.sleep(0.02)
        if server.started:
            gc.freeze()
            gc.enable()
            ready.set()
            print(listener.getsockname()[1], flush=True)
            while not (stop.is_set() or serving.done()):
                await asyncio.sleep(0.05)
        server.should_exit = True
        await serving


if __name__ == "__main__":
    main()
