"""Whether other devices can open an address, and at which addresses they can reach this machine."""

import re
import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

import psutil

# Adapters of containers, virtual machines and VPNs. A classroom's Wi-Fi is not behind one of these.
_VIRTUAL = re.compile(
    r"^(docker|br-|bridge|veth|virbr|lx[cd]|cni|podman|tun|tap|utun|wg|zt|ppp|ipsec|cscotun|gpd)"
    r"|vmnet|vbox|virtual|vpn|tailscale|wsl",
    re.IGNORECASE,
)


def with_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def means_every_address(host: str) -> bool:
    return host in ("0.0.0.0", "::")


def means_this_machine(host: str) -> bool:
    """Whether the name leads each device that uses it back to itself."""
    try:
        address = ip_address(host)
    except ValueError:
        return host.lower().rstrip(".").rpartition(".")[2] == "localhost"
    address = getattr(address, "ipv4_mapped", None) or address
    return address.is_loopback or address.is_unspecified


def network_hosts() -> list[str]:
    """This machine's IPv4 addresses, the likeliest to reach a room first. Nothing is sent to find them."""
    adapters, ranks = psutil.net_if_stats(), {}
    for name, entries in psutil.net_if_addrs().items():
        if name not in adapters or not adapters[name].isup:
            continue
        virtual = bool(_VIRTUAL.search(name)) or "pointopoint" in adapters[name].flags
        for entry in entries:
            if entry.family == socket.AF_INET and not means_this_machine(entry.address):
                ranks[entry.address] = (ip_address(entry.address).is_link_local, virtual)
    return sorted(ranks, key=ranks.__getitem__)


def for_other_devices(address: str, room_port: int | None) -> str | None:
    """The page's address as another device must write it, or None if no other can reach it.

    It is looked up afresh, since a laptop may have changed networks.
    """
    try:
        parts = urlsplit(address)
        host, port = parts.hostname or "", parts.port or 80
    except ValueError:
        return address
    if not means_this_machine(host):
        return address
    if port == room_port and (hosts := network_hosts()):
        return parts._replace(netloc=with_port(hosts[0], port)).geturl()
    return None
