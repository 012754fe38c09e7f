import pytest

from dashboard import network
from dashboard.page.dialogs import dialog
from dashboard.settings import Settings


def share(address, **settings):
    return str(dialog("share", Settings(**settings), {"model": "turnover"}, address))


@pytest.mark.parametrize(
    "host", ["127.0.0.1", "127.0.1.1", "localhost", "LocalHost.", "a.localhost", "[::1]", "0.0.0.0"]
)
def test_share_warns_of_a_link_that_works_only_here(host):
    assert "work only on this computer" in share(f"http://{host}:8050/")


@pytest.mark.parametrize("address", ["http://10.1.2.3:8050/", "https://localhost.example/a/", "http://["])
def test_it_does_not_warn_of_others(address):
    assert "only on this" not in share(address)


def test_in_a_room_it_gives_the_address_on_the_network(monkeypatch):
    monkeypatch.setattr(network, "network_hosts", lambda: ["10.1.2.3"])
    assert "'http://10.1.2.3:8050/eco/#" in share("http://127.0.0.1:8050/eco/", room_port=8050)
    # Another port is a tunnel or a proxy, and the server's own network may be far away.
    assert "work only on this computer" in share("http://127.0.0.1:9000/", room_port=8050)
