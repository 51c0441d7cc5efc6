"""Replies that are files to save."""

import csv
import io
import re
from datetime import UTC, datetime, tzinfo

from fastapi import Response

from backload.app.api.declared_errors import Responses
from backload.app.core import pdf

Rows = list[list[object]]

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": pdf.MEDIA_TYPE,
}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def download(content: bytes, name: str, kind: str) -> Response:
    """`kind` is one of `MEDIA_TYPES`. The name may hold users' text, which is made safe for a header."""
    file = f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)}.{kind}"
    return Response(
        content,
        headers={"Content-Disposition": f'attachment; filename="{file}"'},
        media_type=MEDIA_TYPES[kind],
    )


def offering(*kinds: str) -> Responses:
    """The `responses` of an endpoint that can answer with files of these kinds."""
    return {200: {"content": {MEDIA_TYPES[kind]: {} for kind in kinds}}}


def write_csv(rows: Rows, zone: tzinfo = UTC) -> bytes:
    """A spreadsheet that opens it will not take users' text for a formula."""

    def cell(value: object) -> object:
        if isinstance(value, datetime):
            return value.astimezone(zone).isoformat()
        if isinstance(value, bool):
            return str(value).lower()
        return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads names with accents
