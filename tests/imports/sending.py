"""Short ways to send an order sheet to the service."""

from tests.imports.sheets import CLEAN

PATH, LIST = "/v1/imports", "/v1/consignments"


def send(client, content=CLEAN, headers=None, **params):
    return client.request("POST", PATH, content=content, params=params, headers=headers or {})


def outcomes(reply):
    return [(each["reference"], each["outcome"]) for each in reply["consignments"]]
