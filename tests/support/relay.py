"""A slow network on loopback: it hands every byte on after a delay, in each direction.

`python -m tests.support.relay PORT TARGET MILLISECONDS JITTER` runs one, until it is stopped.
"""

import asyncio
import random
import socket
import sys
from contextlib import contextmanager, suppress

from tests.support.servers import Server, free_port, wait_until


async def _carry(reader, writer, seconds, jitter):
    """Bytes keep their order within a connection. With jitter, one connection may overtake another."""
    loop, due = asyncio.get_running_loop(), 0.0
    while True:
        data = b""
        with suppress(OSError):
            data = await reader.read(1 << 16)
        due = max(due + 1e-6, loop.time() + seconds + random.uniform(-jitter, jitter))
        if not data:
            loop.call_at(due, writer.close)
            return
        loop.call_at(due, lambda data=data: writer.is_closing() or writer.write(data))


async def _serve(port, target, round_trip, jitter):
    async def connected(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", target)
        delay = round_trip / 2000, jitter / 1000
        await asyncio.gather(_carry(reader, far_writer, *delay), _carry(far_reader, writer, *delay))

    async with await asyncio.start_server(connected, "127.0.0.1", port, backlog=2000) as server:
        await server.serve_forever()


@contextmanager
def relay(server, round_trip=100, jitter=0):
    """In a process of its own, which waits for no lock of the caller's. Times are milliseconds."""
    port = free_port()
    command = [sys.executable, "-m", __name__, *map(str, (port, server.port, round_trip, jitter))]
    with Server(command, port) as far:
        wait_until(lambda: socket.create_connection(("127.0.0.1", port))).close()
        yield far


if __name__ == "__main__":
    asyncio.run(_serve(*map(int, sys.argv[1:])))
