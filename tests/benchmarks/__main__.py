"""`make bench` runs every section, and `make bench ARGS="peer drag"` only those."""

import importlib
import os
import platform
import sys

SECTIONS = (
    "peer",
    "jit",
    "diagram",
    "continuation",
    "fitting",
    "chance",
    "scaling",
    "drag",
    "network",
    "startup",
    "classroom",
    "students",
    "room",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"no section {', '.join(unknown)}; choose from {', '.join(SECTIONS)}")
    print(f"{os.cpu_count()} CPUs, {platform.machine()}, Python {platform.python_version()}")
    for name in sys.argv[1:] or SECTIONS:
        section = importlib.import_module(f"tests.benchmarks.{name}")
        print(f"\n{section.__doc__.splitlines()[0]}")
        section.run()
