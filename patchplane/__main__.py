"""`patchplane`, `python -m patchplane` and `python app.py` start here."""

import os

from patchplane import cli
from patchplane.shadowing import prefer_own_modules
from patchplane.stopping import stop_at_once_on_a_signal


def main() -> int:
    prefer_own_modules()
    # Small matrices gain nothing from a thread pool. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return cli.main(before_serving=stop_at_once_on_a_signal)


if __name__ == "__main__":
    raise SystemExit(main())
