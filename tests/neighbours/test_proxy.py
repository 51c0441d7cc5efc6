"""A proxy on the host, in front of the API as docker-compose.yml sets it up."""

import re
from ipaddress import ip_network

import uvicorn
import yaml
from fastapi.testclient import TestClient

from backload.app.main import create_app
from tests.support.processes import ROOT


def with_defaults(text):
    """As Compose reads it when no variable is set."""
    shorter = re.sub(r"\$\{\w+:-([^${}]*)\}", r"\1", text)
    return text if shorter == text else with_defaults(shorter)


def test_users_behind_the_hosts_proxy_have_an_allowance_each(empty, monkeypatch):
    compose = yaml.safe_load(with_defaults((ROOT / "docker-compose.yml").read_text()))
    [network] = compose["networks"]["default"]["ipam"]["config"]
    monkeypatch.setenv(
        "FORWARDED_ALLOW_IPS", compose["services"]["api"]["environment"]["FORWARDED_ALLOW_IPS"]
    )
    app = create_app(empty.runtime.settings.model_copy(update={"requests_per_second": 1}))
    app.state.limiter.clock = lambda: 0
    config = uvicorn.Config(app, log_config=None)
    config.load()

    def statuses(peer):
        http = TestClient(config.loaded_app, client=(peer, 1))
        users = ({"X-Forwarded-For": f"192.0.2.{number}"} for number in range(5))
        return {http.get("/static/icon.svg", headers=user).status_code for user in users}

    assert statuses(network["gateway"]) == {200}
    assert statuses(str(ip_network(network["subnet"])[9])) == {200, 429}
