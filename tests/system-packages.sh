#!/bin/sh
# Installs what `make test-slow` needs beyond Python: three browsers, a screen for WebKit, nginx for the
# proxies, iproute2 for a classroom's network, a system-wide venv module for replaying the Dockerfile, and
# XPPAUT as a reference for its files. It is for Debian, as root. No target of `make` runs it.
set -eu
PATH="$PATH:/usr/sbin"
has() { command -v "$1" >/dev/null; }

missing=""
has chromium || has chromium-browser || has google-chrome || missing=" chromium"
has firefox-esr || has firefox || missing="$missing firefox-esr"
has WebKitWebDriver || missing="$missing webkit2gtk-driver"
has xvfb-run || missing="$missing xvfb"
has xauth || missing="$missing xauth"
has nginx || missing="$missing nginx-light"
has xppaut || missing="$missing xppaut"
has ip || missing="$missing iproute2"
[ ! -x /usr/bin/python3.11 ] || /usr/bin/python3.11 -c "import ensurepip" 2>/dev/null || missing="$missing python3.11-venv"
[ -n "$missing" ] || exit 0

# On Ubuntu the browsers are snaps, which the tests cannot drive.
if [ ! -f /etc/debian_version ] || grep -qi ubuntu /etc/os-release; then
    echo "This is not Debian. Install what it calls:$missing" >&2
    exit 1
fi
if [ "$(id -u)" != 0 ]; then
    echo "Run this with sudo, to install:$missing" >&2
    exit 1
fi
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -qq -y $missing >/dev/null
