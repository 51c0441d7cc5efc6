"""Each member's numbered statement for a closed period, line by line. Once written it never changes."""

import datetime as dt
from collections.abc import Mapping
from typing import Literal
from uuid import UUID
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field
from sqlalchemy import func, select, text

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import sees_carrier
from backload.app.domain.members.setup import load_setup
from backload.app.domain.settlement.accounts import Accounts
from backload.app.domain.settlement.prices import Charge
from backload.app.domain.settlement.schemas import Account, ReallocationReport, Transfer
from backload.app.domain.settlement.sharing import Sharing, to_pence
from backload.app.tables.settlement import ClosedPeriodRow, StatementRow


class Line(BaseModel):
    """Money is positive where the member receives it. The partner's statement has the same line reversed."""

    line: int
    side: Literal["hauled", "given", "adjustment"]
    date: dt.date = Field(description="Of the pickup. For an adjustment, the last day that it corrects.")
    reference: str | None = None
    origin: str | None = None
    destination: str | None = None
    partner: str
    partner_name: str
    description: str
    net: float
    vat: float
    gross: float


class ItemisedStatement(BaseModel):
    number: str = Field(description="The carrier's id, and a count of its own statements.")
    period: UUID
    first_day: dt.date
    last_day: dt.date
    issued_on: dt.date
    carrier: str
    name: str
    method: Sharing
    account: Account
    lines: list[Line]
    vat_percent: float
    net: float = Field(description="The sum of the lines, which is the account's `payment`.")
    vat: float
    gross: float
    transfers: list[Transfer] = Field(description="Who pays whom.")

    def name_of(self, carrier: str) -> str:
        return next((line.partner_name for line in self.lines if line.partner == carrier), self.name)


def issue_statements(
    tx: Transaction, period: ClosedPeriodRow, report: ReallocationReport, accounts: Accounts
) -> None:
    # So that no number is used twice.
    tx.session.execute(text("LOCK TABLE statements IN SHARE ROW EXCLUSIVE MODE"))
    counts = select(StatementRow.carrier_id, func.max(StatementRow.number)).group_by(StatementRow.carrier_id)
    last, zone = dict(tx.session.execute(counts).all()), load_setup(tx).zone
    names = {row.carrier: row.name for row in report.carriers}
    in_order = sorted(accounts.charges, key=lambda each: each.haul.at if each.haul else period.ends_at)
    for row in report.saving.carriers:
        theirs = [charge for charge in in_order if row.carrier in (charge.payer, charge.payee)]
        theirs.sort(key=lambda charge: (charge.haul is None, charge.payer == row.carrier))
        lines = [_line(n, row.carrier, each, accounts, names, zone) for n, each in enumerate(theirs, 1)]
        net, vat = (sum(to_pence(getattr(line, name)) for line in lines) for name in ("net", "vat"))
        if net != to_pence(row.payment):
            raise ArithmeticError(f"The lines of {row.carrier} come to {net} pence, and not to its payment")
        number = last.get(row.carrier, 0) + 1
        statement = ItemisedStatement(
            number=f"{row.carrier}-{number:04}",
            period=period.id,
            first_day=period.starts_at.astimezone(zone).date(),
            last_day=_last_day(period.ends_at, zone),
            issued_on=tx.now.astimezone(zone).date(),
            carrier=row.carrier,
            name=row.name,
            method=accounts.method,
            account=Account.model_validate(dict(row)),
            lines=lines,
            vat_percent=accounts.terms.vat_percent,
            net=net / 100,
            vat=vat / 100,
            gross=(net + vat) / 100,
            transfers=[
                each for each in report.saving.transfers or () if row.carrier in (each.payer, each.payee)
            ],
        )
        body = statement.model_dump(mode="json")
        tx.session.add(StatementRow(period_id=period.id, carrier_id=row.carrier, number=number, body=body))


def _line(
    number: int, carrier: str, charge: Charge, accounts: Accounts, names: Mapping[str, str], zone: ZoneInfo
) -> Line:
    receives = charge.payee == carrier
    partner, net = (charge.payer, charge.pence) if receives else (charge.payee, -charge.pence)
    if haul := charge.haul:
        about = {
            "side": "hauled" if receives else "given",
            "date": haul.at.astimezone(zone).date(),
            "description": f"{'Failed pickup' if haul.failed else 'Hauled'} {'for' if receives else 'by'} "
            + names[partner],
        } | haul.model_dump(include={"reference", "origin", "destination"})
    else:
        assert charge.corrects
        first, last = charge.corrects.start.astimezone(zone).date(), _last_day(charge.corrects.end, zone)
        why = "Late reports" if charge.disputed is None else f"Credit for disputed {charge.disputed}"
        about = {
            "side": "adjustment",
            "date": last,
            "description": f"{why}, {first:%d/%m/%Y} to {last:%d/%m/%Y}",
        }
    vat = accounts.vat(net)
    money = {"net": net / 100, "vat": vat / 100, "gross": (net + vat) / 100}
    return Line.model_validate(
        about | money | {"line": number, "partner": partner, "partner_name": names[partner]}
    )


def _last_day(end: dt.datetime, zone: ZoneInfo) -> dt.date:
    return (end - dt.timedelta(seconds=1)).astimezone(zone).date()


def get_statement(tx: Transaction, caller: Caller, period_id: UUID, carrier_id: str) -> ItemisedStatement:
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    period = tx.session.get(ClosedPeriodRow, period_id)
    if period is None or not sees_carrier(caller, carrier_id):
        raise RequestError.not_found("statement")
    if row := tx.session.get(StatementRow, (period_id, carrier_id)):
        return ItemisedStatement.model_validate(row.body)
    if period.comparison_id:
        raise RequestError(409, "This period's statements are still being worked out. Ask again shortly.")
    if period.terms is None:
        raise RequestError(
            404, "This period was closed before statements had lines. Its report has the totals."
        )
    raise RequestError.not_found("statement")
