import os
from collections import Counter

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

_LEFT_OUT = """The tests marked `slow` were left out: installs, the image, servers, outages, upgrades, other
browsers, nginx, XPPAUT, long sweeps and long computations. `make test-slow` runs them."""

# Seeded, unless `make fuzz` asks for fresh input.
_EXAMPLES = os.environ.get("FUZZ_EXAMPLES")
settings.register_profile(
    "patchplane",
    max_examples=int(_EXAMPLES or 250),
    derandomize=not _EXAMPLES,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("patchplane")


@pytest.fixture
def rng():
    return np.random.default_rng(2015)


def pytest_terminal_summary(terminalreporter, config):
    """pytest's own list has a line for each place, which buries the few causes."""
    causes = Counter(
        report.longrepr[2].removeprefix("Skipped: ") for report in terminalreporter.getreports("skipped")
    )
    lines = [f"{count} skipped: {cause}" for cause, count in causes.most_common()]
    if config.option.markexpr == "not slow":
        lines.append(_LEFT_OUT)
    if lines:
        terminalreporter.section("not run")
        terminalreporter.write_line("\n".join(lines))
