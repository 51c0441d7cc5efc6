"""Where a stop is: by its position, its postcode, the name of a site in the book, or its town."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from backload.booking.sites import Site, place_key
from backload.sheets.addresses import HOME, name_and_address, split_address
from backload.sheets.cells.checks import LABEL, NOTES, checked
from backload.sheets.cells.numbers import read_degrees
from backload.sheets.cells.places import POSTCODE, mended_postcode, towns_named, whereabouts
from backload.sheets.cells.words import is_nothing
from backload.sheets.errors import BadAnswer
from backload.sheets.files.grid import Value, shortened, text_of
from backload.sheets.findings import Ask, Cell, Cells, Findings, filled, plain
from backload.sheets.office import Office
from backload.sheets.vocabulary import COLLECTION
from backload.solver.doubts import doubt_about
from backload.solver.model import Location, Point
from backload.solver.places.gazetteer import Town
from backload.solver.travel.great_circle import straight_metres
from backload.validation import explain

_DEPOT = re.compile(r"(?:our |own |the )?(?:depot|yard|base)", re.IGNORECASE)
_SAME_TOWN_METRES = 15_000
_CITY_PEOPLE = 140_000
_FAR_SMALLER = 10
"""A town is not taken for a namesake with this many times its people."""


class Place(NamedTuple):
    location: Location
    address: str | None = None
    site: Site | None = None


class Places:
    def __init__(self, office: Office, written: Iterable[Value], origins: Mapping[int, str]) -> None:
        """`origins` has the rows that one answer about where jobs are collected may not suit."""
        self.office, self.origins = office, origins
        self._placed: dict[str, Location | str] = {}
        # In order, so that each district's block of the data is unpacked only once.
        for text in sorted({text_of(value) for value in written}, key=str.upper):
            self._postcode(text)

    def read(self, side: str, cells: Cells, row: int, findings: Findings) -> Place | None:
        faults = findings.faults
        postcode, named, town, country = (
            cells.get(f"{side}_{part}") for part in ("postcode", "name", "town", "country")
        )
        lines = filled(cells, f"{side}_address")
        words = [
            cell for cell in (named, *lines, town) if cell and not cell.blank and not is_nothing(cell.value)
        ]
        for cell in words:
            findings.read(cell, lambda value: checked(NOTES, text_of(value)))
        if findings.faults > faults:
            return None
        name, address = name_and_address(named, town, words)
        if (
            country
            and not country.blank
            and not HOME.fullmatch(country.text.lower())
            and f"{side}_lat" not in cells
        ):
            findings.reject(country, "is outside the United Kingdom; give the stop's latitude and longitude")
            return None
        lat, lon = cells.get(f"{side}_lat"), cells.get(f"{side}_lon")
        if lat and lon and not (lat.blank and lon.blank and (postcode or words)):
            location = self._at_point(lat, lon, postcode, name, findings)
            return Place(location, address) if location else None
        is_elsewhere = postcode and not re.search("[0-9]", postcode.text) and words  # a county, or "TBC"
        if postcode and not postcode.blank and not is_elsewhere:
            found = self._in_postcode_column(postcode, findings)
            if found and not words:
                name, address = (
                    split_address(found.address or "") if found.site is None else (None, found.address)
                )
        elif words:
            found = self._in_words(words, findings)
        else:
            return self._supplied(side, cells, row, findings)
        return found and self._named(found, name, address, row, findings)

    def _named(
        self, found: Place, name: str | None, address: str | None, row: int, findings: Findings
    ) -> Place:
        location = found.location
        if found.site:
            findings.notice(
                "default", row, "A site that is named with no postcode is taken from the book of sites."
            )
            location = location.model_copy(update={"name": found.site.name})
            return Place(location, found.site.address, found.site)
        if location.matched not in ("unit", None):
            findings.notice(
                "postcode", row, f"{location.postcode} was placed only by its {location.matched}."
            )
        known = self.office.sites.find(name, location.postcode) if name and location.postcode else []
        site = known[0] if known and known[0].checked else None
        location = site.location if site else location
        location = location.model_copy(update={"name": name}) if name else location
        return Place(location, address or (site and site.address) or None, site)

    def _postcode(self, text: str) -> Location | str:
        """The place, or what is wrong with the postcode."""
        if text not in self._placed:
            try:
                location = Location.model_validate({"postcode": text})
                self._placed[text] = doubt_about(location, self.office.travel) or location
            except ValidationError as error:
                message = error.errors()[0]["msg"].removeprefix("Value error, ")
                self._placed[text] = message.rpartition(f"{text!r} ")[2]
        return self._placed[text]

    def _in_postcode_column(self, cell: Cell, findings: Findings) -> Place | None:
        if findings.read(cell, text_of) is None:
            return None
        placed = self._postcode(cell.text)
        if isinstance(placed, str) and (mended := mended_postcode(cell.text)):
            findings.notice("postcode", cell.row, f"{cell} was read as {mended}.")
            placed = self._postcode(mended)
        if isinstance(placed, Location):
            return Place(placed)
        if POSTCODE.fullmatch(cell.text):
            findings.reject(cell, placed)
            return None
        return self._in_words([cell], findings, placed)

    def _in_words(self, cells: list[Cell], findings: Findings, why_not: str | None = None) -> Place | None:
        for cell in reversed(cells):
            codes = {code.upper().replace(" ", ""): code for code in POSTCODE.findall(cell.text)}
            if len(codes) > 1:
                findings.reject(cell, "holds more than one postcode; give each drop its own row")
                return None
            for code in codes.values():
                if isinstance(placed := self._postcode(code), str):
                    findings.reject(cell, f"holds {code}, which {placed}")
                    return None
                return Place(placed, cell.text)
        parts = [part.strip() for cell in cells for part in re.split(r"[,\n]| - ", cell.text) if part.strip()]
        if _DEPOT.fullmatch(cells[0].text) and self.office.depots:
            choices = {place_key(depot): str(depot) for depot in self.office.depots}
            key = (
                next(iter(choices))
                if len(choices) == 1
                else findings.ask(Ask("depot", "Which depot is meant?", choices), cells[0])
            )
            return next((Place(depot) for depot in self.office.depots if place_key(depot) == key), None)
        towns = [part for part in parts if towns_named(part)]
        for name in [" ".join(parts), cells[0].text, *parts[:1]]:
            if sites := self.office.sites.find(name):
                return self._site(
                    name, sites, towns[-1] if towns and towns[-1] != name else None, cells[0], findings
                )
        for part in reversed(parts):  # "Leeds LS1"
            district = re.search(r"(?:^| )([A-Z]{1,2}[0-9][0-9A-Z]?)$", part)
            if (
                district
                and towns_named(part[: district.start()])
                and isinstance(placed := self._postcode(district[1]), Location)
            ):
                return Place(placed)
        if len({town.name for town in map(_city, towns) if town}) > 1:
            findings.reject(
                cells[-1], "names more than one town; give each drop its own row, or add a postcode"
            )
            return None
        if towns:
            return self._town(towns[-1], cells[-1], findings)
        if why_not:
            findings.reject(cells[-1], why_not)
            return None
        name = ", ".join(parts)
        text = f"Where is {shortened(name)!r}? It is not a town, nor a site in your book."
        return self._as_answered(Ask(f"place:{plain(name)}", text, {}, other="place"), cells[0], findings)

    def _site(
        self, name: str, sites: list[Site], town: str | None, cell: Cell, findings: Findings
    ) -> Place | None:
        if town:  # a chain's site in another town is not the one that is meant
            points = [Point(each.lat, each.lon) for each in towns_named(town)]
            sites = [
                s
                for s in sites
                if any(straight_metres(s.location.point, p) < _SAME_TOWN_METRES for p in points)
            ]
            if not sites:
                return self._town(town, cell, findings)
        if len(sites) > 1:
            choices = {place_key(site.location): f"{site.name}, {place_key(site.location)}" for site in sites}
            ask = Ask(f"site:{plain(name)}:{cell.row}", f"Which {name} is meant?", choices, kept=False)
            key = findings.ask(ask, cell)
            sites = [site for site in sites if place_key(site.location) == key]
        return Place(sites[0].location, site=sites[0]) if sites else None

    def _town(self, name: str, cell: Cell, findings: Findings) -> Place | None:
        largest, *others = towns_named(name)
        rivals = [
            town
            for town in others
            if town.population * _FAR_SMALLER > largest.population
            and straight_metres(Point(town.lat, town.lon), Point(largest.lat, largest.lon))
            > _SAME_TOWN_METRES
        ]
        town = largest
        if rivals:
            by_point = {f"{each.lat:g},{each.lon:g}": each for each in (largest, *rivals)}
            choices = {point: f"{each.name}, {whereabouts(each)}" for point, each in by_point.items()}
            point = findings.ask(Ask(f"town:{plain(name)}", f"Which {name} is meant?", choices), cell)
            if point is None:
                return None
            town = by_point[point]
        location = Location(lat=town.lat, lon=town.lon, name=town.name)
        if doubt_about(location, self.office.travel):
            findings.reject(cell, "cannot be placed by its town; add its postcode")
            return None
        findings.notice(
            "postcode", cell.row, f"With no postcode, a stop is placed in the middle of {town.name}."
        )
        return Place(location)

    def _supplied(self, side: str, cells: Cells, row: int, findings: Findings) -> Place | None:
        """For a row that does not say where this end is."""
        for part in ("postcode", "name", "town"):
            if cell := cells.get(f"{side}_{part}"):
                findings.reject(cell, f"is blank; give the {side} postcode")
                return None
        if blank := next((cell for name, cell in cells.items() if name.startswith(f"{side}_address")), None):
            findings.reject(blank, f"is blank; give the {side} address")
            return None
        choices = {place_key(depot): f"At the depot, {depot}" for depot in self.office.depots}
        verb = "collected" if side == COLLECTION else "delivered"
        text = f"Where are these jobs {verb}? The sheet does not say."
        name, origin = side, self.origins.get(row) if side == COLLECTION else None
        if origin:
            name, text = (
                f"{side}:{plain(origin)}",
                f"Where are the jobs from {shortened(origin)!r} collected?",
            )
        return self._as_answered(Ask(name, text, choices, other="place"), row, findings)

    def _as_answered(self, ask: Ask, about: Cell | int, findings: Findings) -> Place | None:
        if (answer := findings.ask(ask, about)) is None:
            return None
        depots = [
            depot for depot in self.office.depots if answer.lower() in ("depot", place_key(depot).lower())
        ]
        sites = self.office.sites.find(answer)
        if len({depot.point for depot in depots}) == 1:
            found = Place(depots[0])
        elif len(sites) == 1:
            found = Place(
                sites[0].location.model_copy(update={"name": sites[0].name}), sites[0].address, sites[0]
            )
        elif isinstance(placed := self._postcode(answer), Location):
            found = Place(placed)
        elif ask.id not in findings.given:  # the site that a kept answer names has gone
            findings.questions[ask.id].answer = None
            return self._as_answered(ask, about, findings)
        else:
            raise BadAnswer(f"to {ask.id!r} must be a postcode, or the name of one site in your book")
        row = about if isinstance(about, int) else about.row
        findings.notice("default", row, f"As you said, a stop with no postcode is at {found.location}.")
        return found

    def _at_point(
        self, lat: Cell, lon: Cell, postcode: Cell | None, name: str | None, findings: Findings
    ) -> Location | None:
        read, faults = findings.read, findings.faults
        given: dict[str, Any] = {"lat": read(lat, read_degrees), "lon": read(lon, read_degrees), "name": name}
        given["postcode"] = read(postcode, lambda value: checked(LABEL, text_of(value)))
        for cell in (lat, lon):
            if cell.blank:
                findings.reject(cell, "is blank; give both latitude and longitude")
        if findings.faults > faults:
            return None
        try:
            location = Location.model_validate(given)
        except ValidationError as error:
            for fault in map(explain, error.errors()):
                findings.reject(lon if fault.field == "lon" else lat, fault.message)
            return None
        if doubt := doubt_about(location, self.office.travel):
            findings.error(lat.row, lat.column, f"The stop {doubt}.")
            return None
        return location


def _city(name: str) -> Town | None:
    """The town of this name, if it is too large to be a district of another. London has large districts."""
    town = towns_named(name)[0]
    return town if town.population > _CITY_PEOPLE and town.name != "London" else None
