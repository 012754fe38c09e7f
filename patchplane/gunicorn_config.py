"""The settings of `patchplane serve --production`.

They also serve `gunicorn --config python:patchplane.gunicorn_config app:server`.
"""

import ctypes
import os
import platform
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from patchplane.shadowing import prefer_own_modules
from patchplane.stopping import stop_at_once_on_a_signal

# Small matrices gain nothing from a thread pool in every worker. This must precede NumPy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# gunicorn looks in the working folder first.
prefer_own_modules()

from core import InputError  # noqa: E402
from core.common.cores import granted_cpus  # noqa: E402
from dashboard.server.admission import THREADS  # noqa: E402
from dashboard.server.listening import CONNECTIONS, allow_many_connections  # noqa: E402
from patchplane import ports  # noqa: E402

_MOST_WORKERS = 16
# Browsers open connections before they need them. Each may hold a thread for so many seconds.
_SILENCE = 0.05


def logging_from(level: str) -> dict[str, Any]:
    return {
        "root": {"level": "WARNING", "handlers": ["console"]},
        "loggers": {
            "gunicorn.error": {"level": level, "handlers": ["console"], "propagate": False},
            # A drag makes dozens of requests a second, which would bury all else.
            "gunicorn.access": {"level": "WARNING", "propagate": False},
        },
    }


bind = f"0.0.0.0:{os.environ.get('PORT') or 8050}"
workers = int(os.environ.get("WEB_CONCURRENCY") or min(granted_cpus(), _MOST_WORKERS))
worker_class = "patchplane.workers.Worker"
threads = THREADS
keepalive = 75
worker_connections = CONNECTIONS
# Within the ten seconds that a container is given to stop.
graceful_timeout = 8
# Compiled once, before the fork: a worker that replaces a lost one is ready at once.
preload_app = True

# Nothing here needs a writable disk.
control_socket_disable = True
worker_tmp_dir = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
logconfig_dict = logging_from("INFO")


def _limit_heaps() -> None:
    """Left alone, the GNU allocator keeps a heap for each of many threads, each at its largest size."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold, arena_max = -1, -3, -8
        for option, value in ((trim_threshold, 24 << 20), (mmap_threshold, 6 << 20), (arena_max, 1)):
            ctypes.CDLL(None).mallopt(option, value)


def nworkers_changed(arbiter: Any, new: int, old: int | None) -> None:
    """Its first call is the only one that comes before the application is loaded."""
    if old is None:
        stop_at_once_on_a_signal()


def on_starting(arbiter: Any) -> None:
    from gunicorn.workers import gthread

    try:
        ports.claim(arbiter)
    except InputError as error:
        print(f"patchplane: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    arbiter.cfg.set("worker_connections", min(arbiter.cfg.worker_connections, allow_many_connections()))
    gthread.DEFAULT_WORKER_DATA_TIMEOUT = _SILENCE
    _limit_heaps()


def on_reload(arbiter: Any) -> None:
    ports.share_among_workers(arbiter)


def when_ready(arbiter: Any) -> None:
    """The warm-up has a thread of its own, so that this one can answer a signal."""
    if not (warmup := arbiter.app.wsgi().extensions.get("warmup")):
        return
    arbiter.log.info("Warming up")
    postponed = []
    with ThreadPoolExecutor(1) as pool:
        warming = pool.submit(warmup.run)
        while not warming.done():
            postponed += arbiter.wait_for_signals(timeout=0.05)
            if {signal.SIGTERM, signal.SIGINT, signal.SIGQUIT} & set(postponed):
                with suppress(SystemExit):
                    arbiter.halt()
                os._exit(0)
    warming.result()
    for number in postponed:
        arbiter.signal(number, None)
    arbiter.log.info("Patchplane is at %s", " and ".join(map(str, arbiter.LISTENERS or arbiter.cfg.bind)))
