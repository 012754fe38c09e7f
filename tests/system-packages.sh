#!/bin/sh
# Finds or installs what the tests need beyond Python: Chromium, nginx for the replica test,
# and a system-wide venv module for replaying the Dockerfile as another user.
set -eu
PATH="$PATH:/usr/sbin"
has() { command -v "$1" >/dev/null; }

missing=""
has chromium || has chromium-browser || has google-chrome || missing="chromium"
has nginx || missing="$missing nginx-light"
[ ! -x /usr/bin/python3.11 ] || /usr/bin/python3.11 -c "import ensurepip" 2>/dev/null || missing="$missing python3.11-venv"
[ -n "$missing" ] || exit 0

if [ -f /etc/debian_version ] && ! grep -qi ubuntu /etc/os-release; then
    [ "$(id -u)" = 0 ] && as_root="" || as_root="sudo"
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y $missing >/dev/null
else
    case "$missing" in chromium*) .venv/bin/playwright install chromium ;; esac
    has nginx || echo "nginx was not found, so the replica test will be skipped." >&2
fi
