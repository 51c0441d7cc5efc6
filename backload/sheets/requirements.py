"""What a job needs of its lorry, as against what it needs of the driver."""

import re
from dataclasses import dataclass
from functools import lru_cache

from backload.sheets.cells.words import is_nothing, yes_or_no
from backload.sheets.files.grid import text_of
from backload.sheets.findings import Ask, Cell, Findings, filled, plain
from backload.sheets.office import Office
from backload.sheets.rows import Row
from backload.sheets.timing import IN_A_LEVEL

_FEATURES = {
    name: re.compile(spellings)
    for name, spellings in {
        "tail lift": r"tail ?lift|lift ?gate|^t ?l(?:ift)?$",
        "adr": r"\badr\b|\bhaz|dangerous|^dg$|^un (?:no|number)$|\bun ?[0-9]{4}\b",
        "frozen": r"froz|freez",
        "chilled": r"chill",
        "fridge": r"fridge|refrigerat|reefer|^temp(?:erature)?\b",
        "hiab": r"hiab|crane",
        "moffett": r"moffett?",
        "flatbed": r"flat ?bed",
        "fors": r"^fors\b",
    }.items()
}
_ANY_FEATURE = re.compile("|".join(each.pattern for each in _FEATURES.values()))
_SMALL_LORRY = re.compile(r"\bno artics?\b|\brigids? only|\b(?:7 5|18|26) ?t(?:onner?)? (?:only|max|limit)")
_WORDY = ("notes", "collection_notes", "delivery_notes", "level", "vehicle", "description")
_COLD = ("frozen", "chilled")
_NOT_NEEDED = re.compile(
    r"no|n|false|0|ambient|amb|dry|standard|std|normal|any|(?:no|non|not) .*|.* not (?:required|needed)"
)
_ORDINARY = re.compile(r"curtain ?sider?|tautliner|artic|(?:dry )?van|box")
_OF_THE_DRIVER = re.compile(
    r"\b(?:hi ?vi[sz]|high vis|boots|hard hat|helmet|ppe|gloves|goggles|glasses|id|call|ring|phone|book)"
)


@dataclass(frozen=True)
class RequirementReader:
    office: Office
    findings: Findings

    def read(self, row: Row) -> tuple[set[str], list[str]]:
        """The features that the lorry must have, and the words that are only a note for the driver."""
        cells, features, notes = row.cells, set(), []
        for cell in filled(cells, "feature"):
            if feature := self._flagged(cell):
                features.add(feature)
        for cell in filled(cells, "more_pallets") + filled(cells, "more_weight"):  # "Chilled pallets"
            if re.search("[1-9]", cell.text):
                features |= set(map(self._as_in_the_fleet, _kinds(cell.column.heading)))
        if (
            (vehicle := cells.get("vehicle"))
            and not vehicle.blank
            and not _NOT_NEEDED.fullmatch(_words(vehicle.text))
        ):
            features |= {self._as_in_the_fleet(kind) for kind in _kinds(vehicle.text)}
        for cell in filled(cells, "requires"):
            for name in map(str.strip, re.split("[,;\n]", self.findings.read(cell, text_of) or "")):
                if not name or is_nothing(name) or _NOT_NEEDED.fullmatch(_words(name)):
                    continue
                sort = self._sort_of(name, cell)
                if sort == "feature":
                    features |= self._features_named(name)
                if sort == "note" or len(name.split()) > 2:
                    notes.append(name)
        return features | self._in_remarks(row, features), notes

    def _in_remarks(self, row: Row, known: set[str]) -> set[str]:
        """Asks about a feature that a note names. One that no fleet has would only strand the job."""
        said = [cell.text for name, cell in row.cells.items() if name.startswith(_WORDY) and not cell.blank]
        needed = set()
        for text in (*said, *(remark.text for remark in row.remarks)):
            for name in _asked_for(text, self.office.features):
                feature = self._as_in_the_fleet(name)
                if feature not in self.office.features:
                    message = f"A remark mentions {name}, which no fleet of yours has: it is only a note."
                    self.findings.notice("warning", row.number, message)
                elif feature not in known:
                    choices = {"feature": "The lorry must have it", "note": "It is only a note"}
                    ask = Ask(
                        f"noted:{plain(feature)}", f"Some remarks mention {feature}. Is it needed?", choices
                    )
                    needed |= {feature} if self.findings.ask(ask, row.number) == "feature" else set()
        return needed

    def _features_named(self, name: str) -> set[str]:
        """Those in a phrase, or the fleets' word for a single word such as "TL". Otherwise it stands."""
        found, length = set(map(self._as_in_the_fleet, _kinds(name))), len(name.split())
        is_translated = length > 2 or (length == 1 and found <= self.office.features)
        return found if found and is_translated and not self._in_the_fleet(name) else {name}

    def _sort_of(self, name: str, cell: Cell) -> str | None:
        if self._in_the_fleet(name) or _kinds(name):
            return "feature"
        if IN_A_LEVEL.fullmatch(name.lower()):
            return "note"
        if _OF_THE_DRIVER.search(_words(name)):
            self.findings.notice(
                "default", cell.row, "What the driver must wear or do is a note, not a requirement."
            )
            return "note"
        if cell.column.heading.lower() in ("requires", "features"):
            return "feature"
        if _ORDINARY.fullmatch(_words(name)):
            return "note"
        text = f"No lorry is listed as having {name!r}. Is it something that the lorry must have?"
        choices = {"note": "It is a note for the driver", "feature": "The lorry must have it"}
        return self.findings.ask(Ask(f"requirement:{plain(name)}", text, choices), cell)

    def _flagged(self, cell: Cell) -> str | None:
        """For a column such as "Tail lift" or "Temp", whose cells say yes, or which sort."""
        text = self.findings.read(cell, text_of)
        if text is None or is_nothing(text) or _NOT_NEEDED.fullmatch(_words(text)):
            return None
        heading = re.sub("(?<=[a-z])(?=[A-Z])", " ", cell.column.heading)
        kind = next(iter(_kinds(text) or _kinds(heading)), _words(heading) or text)
        if kind == "fridge" and not yes_or_no(text) and not _kinds(text):
            choices = {"chilled": "Chilled", "frozen": "Frozen", "ambient": "No special lorry"}
            answer = self.findings.ask(
                Ask(f"temperature:{plain(text)}", f"What does {cell} need?", choices), cell
            )
            kind = answer or "ambient"
        return None if kind == "ambient" else self._as_in_the_fleet(kind)

    def _in_the_fleet(self, name: str) -> bool:
        return any(
            _words(each).replace(" ", "") == _words(name).replace(" ", "") for each in self.office.features
        )

    def _as_in_the_fleet(self, kind: str) -> str:
        """The fleets' own word for it, so that a chilled load finds a lorry that is listed as a fridge."""
        for wanted in (kind, *(("fridge",) if kind in _COLD else ("chilled",) if kind == "fridge" else ())):
            for feature in sorted(self.office.features):
                if wanted in _kinds(feature):
                    return feature
        return kind


@lru_cache(maxsize=4096)
def _asked_for(remark: str, features: frozenset[str]) -> list[str]:
    named = ["frozen"] if re.search(r"\bat -(?:1[5-9]|2[0-9])\b", remark) else []
    for words in map(_words, re.split(r"[,;\n]|\. ", remark[:2000])):
        named += ["rigid"] if _SMALL_LORRY.search(words) else []
        if not _NOT_NEEDED.fullmatch(words):
            named += _kinds(words) + [
                each for each in sorted(features) if f" {_words(each)} " in f" {words} "
            ]
    return named


@lru_cache(maxsize=1024)
def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def _kinds(text: str) -> list[str]:
    if not _ANY_FEATURE.search(words := _words(text)):
        return []
    return [kind for kind, spellings in _FEATURES.items() if spellings.search(words)]
