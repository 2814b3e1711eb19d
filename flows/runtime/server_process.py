"""Prefect's server. It opens at its parent's word, prints its port once it answers, and ends with it."""

import gc
import os
import socket
import sys
import threading
import time


def _follow_parent(may_open: threading.Event) -> None:
    # The pipe closes however the parent ends. SQLite has committed all that was acknowledged.
    while os.read(sys.stdin.fileno(), 1):
        may_open.set()
    os._exit(0)


def main() -> None:
    may_open = threading.Event()
    threading.Thread(target=_follow_parent, args=(may_open,), daemon=True).start()
    announcement = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    listener = socket.create_server(("127.0.0.1", int(sys.argv[1])))
    # Or each answer would wait 40 ms for the acknowledgement of its header.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    gc.disable()  # a third of the start would go to searching objects that all last

    import uvicorn
    from prefect.server.api.server import create_app

    gc.freeze()
    is_temporary = "PREFECT__SERVER_EPHEMERAL" in os.environ
    server = uvicorn.Server(
        uvicorn.Config(create_app(ephemeral=is_temporary, final=True), log_level="error", lifespan="on")
    )

    def announce() -> None:
        while not server.started:
            time.sleep(0.02)
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()
        with announcement:
            print(listener.getsockname()[1], file=announcement)

    may_open.wait()
    threading.Thread(target=announce, daemon=True).start()
    server.run(sockets=[listener])


if __name__ == "__main__":
    main()
