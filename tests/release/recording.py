"""What both record.py and the tests need: the users' password, and replies as plain data."""

import csv
import io
import json

PASSWORD = "a long enough password"


def reply_to(client, path):
    response = client.request("GET", path)
    kind = response.headers["content-type"].partition(";")[0]
    if kind == "text/csv":
        body = list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
    elif path.startswith("/v1/history"):
        body = [json.loads(line) for line in response.text.splitlines()]
    else:
        body = response.json()
    if response.is_error:
        body = {"status": body["status"]}  # the wording is not promised
    return {"status": response.status_code, "type": kind, "body": body}
