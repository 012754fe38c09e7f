#!/bin/sh
# Finds or installs what the tests need beyond Python: three browsers, a screen for WebKit, nginx for
# the proxies, iproute2 for a classroom's network, a system-wide venv module for replaying the Dockerfile,
# and XPPAUT as a reference for its files.
set -eu
PATH="$PATH:/usr/sbin"
has() { command -v "$1" >/dev/null; }

missing=""
has chromium || has chromium-browser || has google-chrome || missing="chromium"
has firefox-esr || has firefox || missing="$missing firefox-esr"
has WebKitWebDriver || missing="$missing webkit2gtk-driver"
has xvfb-run || missing="$missing xvfb"
has xauth || missing="$missing xauth"
has nginx || missing="$missing nginx-light"
has xppaut || missing="$missing xppaut"
has ip || missing="$missing iproute2"
[ ! -x /usr/bin/python3.11 ] || /usr/bin/python3.11 -c "import ensurepip" 2>/dev/null || missing="$missing python3.11-venv"
[ -n "$missing" ] || exit 0

if [ -f /etc/debian_version ] && ! grep -qi ubuntu /etc/os-release; then
    [ "$(id -u)" = 0 ] && as_root="" || as_root="sudo"
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y $missing >/dev/null
else
    case "$missing" in chromium*) .venv/bin/playwright install chromium ;; esac
    echo "Tests that need one of these may be skipped:$missing" >&2
fi
