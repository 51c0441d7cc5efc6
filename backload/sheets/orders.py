"""Makes one order of the rows that share a reference."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from pydantic import ValidationError

from backload.booking.orders import Booking
from backload.sheets.cross_checks import check_is_one_job, check_row, warn_of_weight
from backload.sheets.drops import DropReader
from backload.sheets.findings import Cell, Cells, Findings
from backload.sheets.remarks import Job, Planned, RemarkChecker
from backload.sheets.requirements import RequirementReader
from backload.sheets.rows import Row
from backload.sheets.stops import Call, StopReader
from backload.sheets.terms import TermReader, disagrees_with
from backload.sheets.vocabulary import COLLECTION, DELIVERY
from backload.sheets.windows import Window
from backload.solver.model.consignment import MAX_DROPS
from backload.validation import explain

_SHARED = (COLLECTION, "date")
_ROOM = timedelta(hours=2)
"""Assumed working hours give way if they leave less than this between the collection and a delivery."""


class SheetOrder(NamedTuple):
    order: Booking
    rows: list[int]
    """Of each delivery."""
    reference: Cell
    findings: Findings
    """Of its table."""


@dataclass(frozen=True)
class OrderReader:
    stops: StopReader
    drops: DropReader
    terms: TermReader
    requirements: RequirementReader
    remarks: RemarkChecker
    findings: Findings

    def read(self, reference: str | None, rows: list[Row]) -> SheetOrder | None:
        """None if any of its rows, each of which is a drop or a line of one, has a fault."""
        findings, stops, faults = self.findings, self.stops, self.findings.faults
        shared, anchor = _shared_cells(rows), rows[0].reference
        pickup = stops.call(COLLECTION, shared, anchor)
        day = self._collection_day(pickup, rows)
        collection = stops.window(pickup, day)
        if findings.faults == faults:
            self._check_agreement(rows, pickup, day, collection)
        calls = [stops.call(DELIVERY, row.cells, row.reference, day) for row in rows]
        windows = [self._delivery_window(call, collection) for call in calls]
        if collection and collection.assumed and self._needs_an_early_start(pickup, collection, windows):
            collection = stops.window(pickup, day, whole_day=True)
        requires = {name for call in (pickup, *calls) for name in _required_by_site(call)}
        deliveries = []
        for row, call, window in zip(rows, calls, windows, strict=True):
            self._check_order_of_days(window, collection)
            features, notes = self.requirements.read(row)
            requires |= features
            delivery = stops.stop(call, window)
            if notes:
                delivery["notes"] = "\n".join(filter(None, (delivery.get("notes"), ", ".join(notes))))
            deliveries.append(delivery)
        drops = self.drops.read(rows, deliveries)
        if len(drops) > MAX_DROPS:
            findings.reject(drops[MAX_DROPS][0].reference, f"has over {MAX_DROPS} drops; split the job")
        collected = stops.stop(pickup, collection)
        is_whole = findings.faults == faults
        for row, delivery, window in zip(rows, deliveries, windows, strict=True):
            if collection and window and is_whole:
                planned = {COLLECTION: Planned(collected, collection), DELIVERY: Planned(delivery, window)}
                job = Job(planned, [drop for _, drop in drops])
                self.remarks.check(row, job)
                check_row(row, job, findings)
        check_is_one_job(rows, [each.day for each in windows if each and is_whole], findings)
        for row, drop in drops if is_whole else ():
            warn_of_weight(drop, row.number, findings)
        body = {
            "reference": reference,
            "pickup": collected,
            "deliveries": [drop for _, drop in drops],
            **({"requires": sorted(requires)} if requires else {}),
            **self.terms.read([row.cells for row in rows]),
        }
        if findings.faults > faults or reference is None:
            return None
        if collection and collection.latest < stops.office.now:
            findings.notice("warning", collection.closing.row, "The collection window has already closed.")
        return self._order(body, [row for row, _ in drops], shared, anchor)

    def _collection_day(self, pickup: Call, rows: list[Row]) -> date | None:
        timing, days, row = pickup.timing, self.stops.days, rows[0]
        if timing is None or timing.day:
            return timing.day if timing else None
        if timing.date_cell and not (row.section.days or row.section.weekday):
            return days.of_the_row_above(timing.date_cell, row.date_above)
        if day := days.headed(COLLECTION, row.number):
            return day
        aside = self.stops.aside()
        found = (  # a time that is bad or in question says nothing against the date beside it
            aside.timings.read(DELIVERY, each.cells, each.reference, None)
            or aside.timings.read(DELIVERY, _only_dates(each.cells), each.reference, None)
            for each in rows
        )
        delivered = [each.day for each in found if each and each.day]
        if not delivered or row.section.days or row.section.weekday:
            return days.of_the_job(row.section, row.number)
        if not any(name.startswith(COLLECTION) for name in pickup.cells):
            self.findings.notice(
                "default", row.number, "With only deliveries listed, each is collected on its day."
            )
            return min(delivered)
        return days.of_the_collection(min(delivered), row.number)

    def _delivery_window(self, call: Call, collection: Window | None) -> Window | None:
        timing = call.timing
        if timing is None:
            return None
        day = timing.day
        if day is None and collection:
            day = self.stops.days.of_the_delivery(collection.day, call.cells, timing.date_cell, call.row)
        window = self.stops.window(call, day)
        is_too_early = (
            window and collection and not collection.assumed and window.latest < collection.earliest
        )
        if day and is_too_early and not timing.day and not (window and window.assumed):
            return self.stops.window(call, self.stops.days.after_the_night(day, timing.end.cell))
        if window and window.assumed and collection and window.latest < collection.earliest + _ROOM:
            return self.stops.window(call, day, whole_day=True)
        return window

    def _needs_an_early_start(self, pickup: Call, collection: Window, windows: list[Window | None]) -> bool:
        """A carrier's own depot opens when a timed delivery needs it to."""
        is_depot = pickup.place is not None and pickup.place.location in self.stops.office.depots
        return any(
            each.latest < collection.earliest + _ROOM or (is_depot and not each.assumed)
            for each in filter(None, windows)
        )

    def _check_order_of_days(self, window: Window | None, collection: Window | None) -> None:
        if window and collection and window.latest < collection.earliest:
            opens = f"{collection.earliest.astimezone(self.stops.office.zone):%H:%M on %d/%m/%Y}"
            why = f"ends the delivery before the collection opens, at {opens}; check the delivery date"
            self.findings.reject(window.closing, why)

    def _check_agreement(
        self, rows: list[Row], pickup: Call, day: date | None, window: Window | None
    ) -> None:
        """Cells agree if they mean the same, as 8am and 08:00 do. Only where and when must agree."""
        shared = pickup.cells
        for row in rows[1:]:
            for name, cell in row.cells.items():
                if name.startswith(_SHARED) and not cell.blank and cell.value != shared[name].value:
                    aside = self.stops.aside()
                    trial = aside.call(COLLECTION, {**shared, name: cell}, cell)
                    stop = aside.stop(trial, aside.window(trial, (trial.timing and trial.timing.day) or day))
                    if aside.findings.faults or _planned(stop) != _planned(aside.stop(pickup, window)):
                        self.findings.reject(cell, disagrees_with(shared[name]))

    def _order(self, body: dict[str, Any], rows: list[Row], shared: Cells, anchor: Cell) -> SheetOrder | None:
        try:
            return SheetOrder(
                Booking.model_validate(body), [row.number for row in rows], anchor, self.findings
            )
        except ValidationError as error:
            for fault in error.errors():
                found = explain(fault)
                if cell := shared.get(str(fault["loc"][0]) if fault["loc"] else ""):
                    self.findings.reject(cell, found.message)
                else:
                    self.findings.error(rows[0].number, None, f"{found.field} {found.message}.")
            return None


def _only_dates(cells: Cells) -> Cells:
    return {name: cell for name, cell in cells.items() if name.endswith("date")}


def _planned(stop: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value for name, value in stop.items() if name not in ("address", "contact", "booking_reference")
    }


def _required_by_site(call: Call) -> tuple[str, ...]:
    site = call.place.site if call.place else None
    return site.requires if site and site.checked else ()


def _shared_cells(rows: list[Row]) -> dict[str, Cell]:
    """The first row's cells, with those of the collection that only a later row fills."""
    shared = dict(rows[0].cells)
    for row in rows[1:]:
        for name, cell in row.cells.items():
            if name.startswith(_SHARED) and shared[name].blank and not cell.blank:
                shared[name] = cell
    return shared
