"""Gives a service years of delivered work in a minute or two, by copying one planned week into the past."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

import psycopg

TABLES = {
    "versions": {"number": "versions"},
    "routes": {"version": "versions"},
    "route_versions": {"version": "versions"},
    "consignments": {"sequence": "consignments"},
    "consignment_revisions": {},
    "placements": {"version": "versions"},
    "events": {"number": "events"},
}
"""Each with the columns that count on from one copy to the next, and the table that they count."""
WEEKS_CLEAR = 2
_DATE = re.compile(r"\b20\d\d-\d\d-\d\d")
_MARK = "\x01"  # where the number of a copy goes
_IDS = (
    (re.compile(r"\b[0-9a-f]{4}(?=[0-9a-f]{4}-[0-9a-f]{4}-4)"), _MARK),
    (re.compile(r"\b(R[2-9A-Z]{8}|[LB]\d{4,})\b"), rf"\1-{_MARK}"),
)


def turn_into_history(database_url: str, weeks: int) -> int:
    """Replace all that is stored by so many copies of it, a week apart. Returns the consignments stored."""
    with psycopg.connect(database_url, autocommit=True) as database:
        with database.transaction():
            last = {
                counted: database.execute(f"SELECT max({column}) FROM {table}").fetchone()[0]
                for table, counters in TABLES.items()
                for column, counted in counters.items()
                if table == counted
            }
            originals = {table: _read(database, table) for table in TABLES}
            database.execute(f"TRUNCATE {', '.join(TABLES)}, alerts CASCADE")
            for table, (columns, counts, rest) in originals.items():
                steps = [last[counted] for counted in TABLES[table].values()]
                with database.cursor().copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                    for week in range(weeks):
                        numbers = (
                            "".join(f"{n + week * step}\t" for n, step in zip(row, steps, strict=True))
                            for row in counts
                        )
                        copy.write(_joined(numbers, _moved(rest, week, weeks + WEEKS_CLEAR - week)))
            database.execute("UPDATE feeds SET last = (SELECT max(number) FROM events WHERE feed = id)")
            sequence = "pg_get_serial_sequence('consignments', 'sequence')"
            database.execute(f"SELECT setval({sequence}, max(sequence)) FROM consignments")
        database.execute("VACUUM ANALYZE")  # as Postgres would have, over those years
        return database.execute("SELECT count(*) FROM consignments WHERE delivered_at < now()").fetchone()[0]


def _read(database: psycopg.Connection, table: str) -> tuple[str, list[list[int]], str]:
    """Its columns with the counters first, each row's counters, and the rest as COPY writes it."""
    counters = list(TABLES[table])
    names = [column.name for column in database.execute(f"SELECT * FROM {table} LIMIT 0").description]
    columns = ", ".join(f'"{name}"' for name in dict.fromkeys([*counters, *names]))
    with database.cursor().copy(f"COPY {table} ({columns}) TO STDOUT") as copy:
        rows = [bytes(row).decode().split("\t", len(counters)) for row in copy]
    rest = "".join(row[-1] for row in rows)
    for pattern, replacement in _IDS:
        rest = pattern.sub(replacement, rest)
    return columns, [[int(number) for number in row[:-1]] for row in rows], rest


def _moved(text: str, copy: int, weeks_back: int) -> str:
    for day in sorted(set(_DATE.findall(text))):
        text = text.replace(day, str(date.fromisoformat(day) - timedelta(weeks=weeks_back)))
    return text.replace(_MARK, f"{copy:04}")


def _joined(numbers: Iterable[str], rest: str) -> str:
    return "".join(f"{first}{line}\n" for first, line in zip(numbers, rest.split("\n")[:-1], strict=True))
