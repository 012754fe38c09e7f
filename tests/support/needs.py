"""What a test needs beyond Python. Without it the test is skipped, and says how to get it."""

import os
import shutil

import pytest

ON_DEBIAN = "On Debian, `sudo sh tests/system-packages.sh` installs it."


def lacking(what, remedy=ON_DEBIAN):
    """For something that can be installed. CI installs it all, so there a skip would hide a lost check."""
    reason = f"needs {what}. {remedy}"
    (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)(reason)


def find(*names):
    """Debian keeps some programs off an ordinary user's path."""
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), "/usr/sbin"])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None)


def program(*names):
    return find(*names) or lacking(names[0])
