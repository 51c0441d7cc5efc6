"""Adding and removing webhooks, and the private networks that they may reach."""

import base64
import secrets
from ipaddress import ip_network
from uuid import uuid4

import httpx
from sqlalchemy import delete, func, select

from backload.app.access.caller import Caller, Role
from backload.app.access.visibility import visible_webhooks
from backload.app.audit.service import record_action
from backload.app.events.feeds import Audience, last_number
from backload.app.ids import uuid_or_none
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.webhooks.addresses import Network, Refused, checked_addresses
from backload.app.webhooks.schemas import AllowedNetworks, NewWebhook, WebhookRequest, WebhookView
from backload.app.webhooks.tables import WebhookNetworkRow, WebhookRow

MAX_WEBHOOKS = 10


def add_webhook(tx: Transaction, caller: Caller, asked: WebhookRequest) -> NewWebhook:
    """It is sent the events that the caller could read, from now on."""
    audience = Audience.of(caller)
    if (
        tx.session.execute(select(func.count()).where(WebhookRow.feed == audience.feed)).scalar_one()
        >= MAX_WEBHOOKS
    ):
        raise Problem(409, f"A carrier may have {MAX_WEBHOOKS} webhooks. Remove one first.")
    try:
        host = httpx.URL(str(asked.url)).raw_host.decode()
        checked_addresses(host, allowed_networks(tx))
    except Refused as refusal:
        raise Problem.in_field("url", str(refusal)) from None
    except (httpx.InvalidURL, UnicodeError):
        raise Problem.in_field("url", "has a host name that cannot be looked up; correct it") from None
    except OSError:
        pass  # the name may resolve later, and it is checked before every message
    row = WebhookRow(
        id=uuid4(),
        **audience._asdict(),
        url=str(asked.url),
        secret=f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}",
        created_at=tx.now,
        created_by=caller.identity,
        cursor=last_number(tx, audience.feed),
        failures=0,
        not_before=tx.now,
    )
    tx.session.add(row)
    record_action(tx, caller, "add_webhook", None, detail={"webhook": row.id, "host": host})
    return NewWebhook(secret=row.secret, **dict(_view(row)))


def list_webhooks(tx: Transaction, caller: Caller) -> list[WebhookView]:
    query = visible_webhooks(caller).order_by(WebhookRow.created_at, WebhookRow.id)
    return [_view(row) for row in tx.session.scalars(query)]


def remove_webhook(tx: Transaction, caller: Caller, webhook_id: str) -> None:
    row = tx.session.scalar(visible_webhooks(caller).where(WebhookRow.id == uuid_or_none(webhook_id)))
    if row is None:
        raise Problem.not_found("webhook")
    tx.session.delete(row)
    record_action(tx, caller, "remove_webhook", row.feed or None, detail={"webhook": row.id})


def allowed_networks(tx: Transaction) -> list[Network]:
    stored = tx.session.scalars(select(WebhookNetworkRow.network).order_by(WebhookNetworkRow.network))
    return [ip_network(network) for network in stored]


def get_networks(tx: Transaction, caller: Caller) -> AllowedNetworks:
    caller.require(Role.OPERATOR)
    return AllowedNetworks(networks=tuple(allowed_networks(tx)))


def set_networks(tx: Transaction, caller: Caller, asked: AllowedNetworks) -> AllowedNetworks:
    caller.require(Role.OPERATOR)
    networks = sorted(set(map(str, asked.networks)))
    tx.session.execute(delete(WebhookNetworkRow))
    tx.session.add_all(WebhookNetworkRow(network=network) for network in networks)
    record_action(tx, caller, "allow_networks", None, detail={"networks": networks})
    return get_networks(tx, caller)


def _view(row: WebhookRow) -> WebhookView:
    return WebhookView(
        id=row.id,
        url=row.url,
        created_at=row.created_at,
        created_by=row.created_by,
        cursor=str(row.cursor),
        failures=row.failures,
        last_error=row.last_error,
        next_try=row.not_before if row.failures else None,
    )
