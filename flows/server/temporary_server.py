"""A Prefect API for the length of one sweep: `python -m` this, with a listening socket's descriptor."""

import gc
import socket
import sys


def main() -> None:
    gc.disable()  # starting makes many objects and no garbage
    import uvicorn
    from prefect.server.api.server import create_app

    from hubsweep.flows.server.origin_guard import OriginGuard

    app = OriginGuard(create_app(ephemeral=True, final=True))
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    server.run(sockets=[socket.socket(fileno=int(sys.argv[1]))])


if __name__ == "__main__":
    main()
