"""Prefect's server, on a given socket. It prints a line once it answers, and ends with its parent."""

import os
import socket
import sys
import threading
import time
from pathlib import Path

from filelock import FileLock


def _end_with_parent() -> None:
    # The pipe closes however the parent ends. SQLite has committed all that was acknowledged.
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


def main() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    announcement = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    import uvicorn
    from prefect.server.api.server import create_app

    listener = socket.socket(fileno=int(sys.argv[1]))
    is_temporary = "PREFECT__SERVER_EPHEMERAL" in os.environ
    server = uvicorn.Server(
        uvicorn.Config(create_app(ephemeral=is_temporary, final=True), log_level="error", lifespan="on")
    )

    def announce() -> None:
        # Two servers must not migrate one new database at once.
        while not server.started:
            time.sleep(0.02)
        starting.release()
        with announcement:
            print("started", file=announcement)

    starting = FileLock(Path(os.environ["PREFECT_HOME"]) / "starting.lock", thread_local=False)
    starting.acquire()
    threading.Thread(target=announce, daemon=True).start()
    server.run(sockets=[listener])


if __name__ == "__main__":
    main()
