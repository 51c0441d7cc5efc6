"""Who may use each route and page, with a request that would work. A new route must be added here.

In a path, query or body, `{name}` stands for one of the things that `world.py` makes.
"""

from typing import NamedTuple

from tests.support.service import PASSWORD, carrier, fleet, order, place

ANYONE = frozenset({"stranger", "carrier", "dispatcher", "operator"})
KNOWN = ANYONE - {"stranger"}
MEMBERS = frozenset({"carrier", "dispatcher"})
DISPATCH = frozenset({"dispatcher", "operator"})
OPERATOR = frozenset({"operator"})
DEMO_USERS = frozenset()


class Use(NamedTuple):
    roles: frozenset
    body: object = None
    queries: tuple = ({},)
    about: str = "route_id"
    """The thing that stands for `{route_id}` in the path."""


_USER = {"email": "new@example.com", "name": "New", "role": "carrier", "carrier": "{carrier_id}"}
_DRIVER = {"name": "Relief", "fleets": []}
_PERIOD = {"start": "2027-03-10T08:00:00Z", "end": "2027-03-10T12:00:00Z"}
_CAB_REPORT = {
    "id": "00000000-0000-0000-0000-000000000001",
    "type": "delayed",
    "call": "{call}",
    "minutes": 15,
    **dict.fromkeys(("at", "sent_at"), "2027-03-04T05:00:00Z"),
}
_SITE = {"name": "New Mill", "location": place("York"), "carrier": "{carrier_id}"}
_STOPS = {"stops": [{"consignment": "{consignment_id}"}, {"consignment": "{consignment_id}", "drop": 1}]}
_WEEK = {"from": "2027-03-01", "to": "2027-03-07"}
_FILES = (
    {},
    {"format": "xlsx"},
    *({"format": "csv", "table": name} for name in ("carriers", "settlement", "matrix", "consignments")),
)
_SHEET = (
    b"Reference,Collection postcode,Delivery postcode,Date,Collection from,Collection to,"
    b"Delivery from,Delivery to,Pallets\nSHEET,YO10 5DD,HU1 1AA,04/03/2027,08:00,10:00,09:00,16:00,4\n"
)

ROUTES = {
    "GET /healthz": Use(ANYONE),
    "GET /readyz": Use(ANYONE),
    "GET /openapi.json": Use(ANYONE),
    "GET /v1/imports/template.csv": Use(ANYONE),
    "GET /v1/imports/template.xlsx": Use(ANYONE),
    # The set-up.
    "POST /v1/carriers": Use(OPERATOR, carrier("west", "Bath")),
    "GET /v1/carriers": Use(KNOWN),
    "GET /v1/carriers/{carrier_id}": Use(KNOWN),
    "PUT /v1/carriers/{carrier_id}": Use(OPERATOR, {"id": "{carrier_id}", "name": "Renamed"}),
    "GET /v1/carriers/{carrier_id}/fleets/{fleet_id}": Use(KNOWN),
    "PUT /v1/carriers/{carrier_id}/fleets/{fleet_id}": Use(OPERATOR, fleet("{fleet_id}", "Bath")),
    "DELETE /v1/carriers/{carrier_id}/fleets/{fleet_id}": Use(OPERATOR),
    "POST /v1/carriers/{carrier_id}/keys": Use(OPERATOR, {"role": "carrier"}),
    "GET /v1/carriers/{carrier_id}/keys": Use(OPERATOR),
    "DELETE /v1/carriers/{carrier_id}/keys/{key_id}": Use(OPERATOR),
    "POST /v1/users": Use(OPERATOR, _USER),
    "GET /v1/users": Use(OPERATOR),
    "PUT /v1/users/{user_id}": Use(OPERATOR, _USER),
    "POST /v1/users/{user_id}/link": Use(OPERATOR),
    "GET /v1/rules": Use(KNOWN),
    "PUT /v1/rules": Use(OPERATOR, {}),
    "GET /v1/offers": Use(OPERATOR),
    "POST /v1/offers": Use(OPERATOR, {"name": "working_hours", "accept": False}),
    "GET /v1/order-settings": Use(KNOWN),
    "PUT /v1/order-settings": Use(OPERATOR, {}),
    "GET /v1/retention": Use(OPERATOR),
    "PUT /v1/retention": Use(OPERATOR, {"event_days": 30}),
    "GET /v1/storage": Use(OPERATOR),
    "GET /retention": Use(OPERATOR),
    "GET /v1/cooperation": Use(OPERATOR),
    "PUT /v1/cooperation": Use(OPERATOR, {}),
    # Orders.
    "POST /v1/consignments": Use(KNOWN, order("NEW", day=3, carrier="{carrier_id}")),
    "POST /v1/consignments/batch": Use(KNOWN, {"orders": [order("NEW", day=3, carrier="{carrier_id}")]}),
    "GET /v1/consignments": Use(
        KNOWN, queries=({}, {"carrier": "{carrier_id}"}, {"reference": "{reference}"})
    ),
    "GET /v1/consignments/{consignment_id}": Use(KNOWN),
    "PUT /v1/consignments/{consignment_id}": Use(KNOWN, order("{reference}", day=4)),
    "DELETE /v1/consignments/{consignment_id}": Use(KNOWN),
    "POST /v1/imports": Use(MEMBERS, _SHEET),
    "POST /v1/quotes": Use(KNOWN, order("NEW", day=3, carrier="{carrier_id}")),
    "POST /v1/consignments/{consignment_id}/copy": Use(KNOWN, {"reference": "COPY", "date": "2027-03-08"}),
    "POST /v1/consignments/{consignment_id}/repeats": Use(KNOWN, {"until": "2027-03-11"}),
    "DELETE /v1/consignments/{consignment_id}/repeats": Use(KNOWN),
    "POST /v1/consignments/{consignment_id}/split": Use(KNOWN, {}),
    "PUT /v1/consignments/{consignment_id}/subcontract": Use(DISPATCH, {"haulier": "Outside", "price": 200}),
    "DELETE /v1/consignments/{consignment_id}/subcontract": Use(DISPATCH),
    "GET /v1/consignments.csv": Use(KNOWN, queries=({}, _WEEK)),
    "GET /v1/sites": Use(KNOWN, queries=({}, {"search": "customer"}, {"carrier": "{carrier_id}"})),
    "POST /v1/sites": Use(KNOWN, _SITE),
    "GET /v1/sites/{site_id}": Use(KNOWN),
    "PUT /v1/sites/{site_id}": Use(KNOWN, _SITE),
    "DELETE /v1/sites/{site_id}": Use(KNOWN),
    # The working day.
    "GET /v1/routes": Use(DISPATCH, queries=({}, _WEEK, {"carrier": "{carrier_id}"})),
    "GET /v1/routes/{route_id}": Use(DISPATCH),
    "GET /v1/routes/{route_id}/line": Use(DISPATCH),
    "PUT /v1/routes/{route_id}/lock": Use(DISPATCH),
    "DELETE /v1/routes/{route_id}/lock": Use(DISPATCH),
    "PUT /v1/routes/{route_id}/crew": Use(DISPATCH, {"driver": "Relief"}),
    "POST /v1/routes/{route_id}/progress": Use(DISPATCH, {"type": "delayed", "minutes": 10}),
    "POST /v1/consignments/{consignment_id}/failed-pickup": Use(DISPATCH, {}),
    "POST /v1/routes/{route_id}/stops/preview": Use(DISPATCH, _STOPS),
    "PUT /v1/routes/{route_id}/stops": Use(DISPATCH, _STOPS),
    "POST /v1/routes/{route_id}/breakdown": Use(DISPATCH, {}),
    "GET /v1/routes/{route_id}/breakdown": Use(DISPATCH, about="broken_id"),
    "POST /v1/routes/{route_id}/breakdown/wait": Use(
        DISPATCH, {"until": "2027-03-04T12:00:00Z"}, about="broken_id"
    ),
    "POST /v1/routes/{route_id}/breakdown/repaired": Use(DISPATCH, {}, about="broken_id"),
    "POST /v1/routes/{route_id}/breakdown/rescue": Use(DISPATCH, about="broken_id"),
    "POST /v1/consignments/{consignment_id}/refusal": Use(DISPATCH, {}),
    "POST /v1/consignments/{consignment_id}/rebooking": Use(KNOWN, {"outcome": "take_back"}),
    "PUT /v1/consignments/{consignment_id}/pin": Use(DISPATCH, {"route": "{route_id}"}),
    "DELETE /v1/consignments/{consignment_id}/pin": Use(DISPATCH),
    "POST /v1/consignments/{consignment_id}/move": Use(DISPATCH, {"fleet": "{fleet_id}"}),
    "POST /v1/consignments/{consignment_id}/move/preview": Use(DISPATCH, {"fleet": "{fleet_id}"}),
    "POST /v1/consignments/{consignment_id}/decline": Use(DISPATCH),
    "PUT /v1/carriers/{carrier_id}/fleets/{fleet_id}/vehicles": Use(DISPATCH, {"vehicles": 9}),
    "POST /v1/withdrawals": Use(DISPATCH, {"route": "{route_id}"}),
    "GET /v1/withdrawals": Use(DISPATCH),
    "DELETE /v1/withdrawals/{withdrawal_id}": Use(DISPATCH),
    "GET /v1/audit": Use(DISPATCH, queries=({}, {"route": "{route_id}"}, {"consignment": "{order_id}"})),
    # Drivers and lorries.
    "POST /v1/routes/{route_id}/crew/preview": Use(DISPATCH, {"driver": "Relief"}),
    "POST /v1/carriers/{carrier_id}/fleets/{fleet_id}/crews": Use(DISPATCH, {}),
    "POST /v1/carriers/{carrier_id}/fleets/{fleet_id}/lorries": Use(DISPATCH, {"registration": "NEW"}),
    "PUT /v1/carriers/{carrier_id}/working-terms": Use(DISPATCH, {"bank_holidays": "england"}),
    "GET /v1/carriers/{carrier_id}/week": Use(DISPATCH),
    "POST /v1/carriers/{carrier_id}/drivers": Use(DISPATCH, _DRIVER),
    "GET /v1/drivers": Use(DISPATCH, queries=({}, {"carrier": "{carrier_id}"})),
    "GET /v1/former-drivers": Use(DISPATCH, queries=({}, {"carrier": "{carrier_id}"})),
    "GET /v1/drivers/{driver_id}": Use(DISPATCH),
    "PUT /v1/drivers/{driver_id}": Use(DISPATCH, _DRIVER),
    "DELETE /v1/drivers/{driver_id}": Use(DISPATCH),
    "POST /v1/drivers/{driver_id}/anonymise": Use(DISPATCH),
    "GET /v1/drivers/{driver_id}/week": Use(DISPATCH),
    "POST /v1/drivers/{driver_id}/absences": Use(DISPATCH, _PERIOD),
    "GET /v1/drivers/{driver_id}/absences": Use(DISPATCH),
    "DELETE /v1/drivers/{driver_id}/absences/{absence_id}": Use(DISPATCH),
    "POST /v1/drivers/{driver_id}/work": Use(DISPATCH, _PERIOD | {"type": "drive"}),
    "GET /v1/drivers/{driver_id}/work": Use(DISPATCH),
    "DELETE /v1/drivers/{driver_id}/work/{work_id}": Use(DISPATCH),
    "GET /v1/lorries": Use(DISPATCH, queries=({}, {"carrier": "{carrier_id}"})),
    "GET /v1/lorries/{lorry_id}": Use(DISPATCH),
    "PUT /v1/lorries/{lorry_id}": Use(DISPATCH, {"registration": "NEW"}),
    "DELETE /v1/lorries/{lorry_id}": Use(DISPATCH),
    "POST /v1/lorries/{lorry_id}/absences": Use(DISPATCH, _PERIOD),
    "GET /v1/lorries/{lorry_id}/absences": Use(DISPATCH),
    "DELETE /v1/lorries/{lorry_id}/absences/{off_road_id}": Use(DISPATCH),
    "GET /drivers": Use(DISPATCH, queries=({}, {"carrier": "{carrier_id}"})),
    "GET /drivers/{driver_id}": Use(DISPATCH),
    "GET /drivers/{driver_id}/edit": Use(DISPATCH),
    "GET /carriers/{carrier_id}/new-driver": Use(DISPATCH),
    "GET /lorries/{lorry_id}": Use(DISPATCH),
    # The cab.
    "POST /v1/carriers/{carrier_id}/send": Use(DISPATCH, {"day": "2027-03-04"}),
    "GET /v1/sent-work": Use(DISPATCH, queries=({}, {"carrier": "{carrier_id}"})),
    "GET /send": Use(DISPATCH, queries=({"day": "2027-03-04"}, {"carrier": "{carrier_id}"})),
    "POST /v1/drivers/{driver_id}/link": Use(DISPATCH),
    "DELETE /v1/drivers/{driver_id}/link": Use(DISPATCH),
    "GET /cab-worker.js": Use(ANYONE),
    "GET /cab/{cab_token}": Use(ANYONE),
    "GET /cab/{cab_token}/day": Use(ANYONE),
    "POST /cab/{cab_token}/reports": Use(ANYONE, _CAB_REPORT),
    "GET /v1/consignments/{consignment_id}/proofs": Use(KNOWN),
    "GET /v1/consignments/{consignment_id}/images/{image_id}": Use(KNOWN),
    "GET /v1/consignments/{consignment_id}/proof.pdf": Use(KNOWN),
    "GET /v1/whereabouts": Use(
        KNOWN, queries=({"search": "OWN"}, {"search": "SHARED"}, {"search": "customer"})
    ),
    "GET /v1/consignments/{consignment_id}/whereabouts": Use(KNOWN),
    "POST /v1/consignments/{consignment_id}/tracking-link": Use(KNOWN),
    "DELETE /v1/consignments/{consignment_id}/tracking-link": Use(KNOWN),
    "GET /track/{tracking_token}": Use(ANYONE),
    "POST /v1/lorries/{lorry_id}/tracker": Use(DISPATCH),
    "DELETE /v1/lorries/{lorry_id}/tracker": Use(DISPATCH),
    "GET /v1/lorries/{lorry_id}/positions": Use(DISPATCH),
    "GET /v1/osmand": Use(ANYONE, queries=({"id": "{tracker}", "lat": "51.4", "lon": "-2.5"},)),
    "POST /v1/osmand": Use(
        ANYONE, {"device_id": "{tracker}", "location": {"coords": {"latitude": 51.4, "longitude": -2.5}}}
    ),
    # Events.
    "GET /v1/events": Use(KNOWN, queries=({"limit": "1000"},)),
    "GET /v1/events/stream": Use(KNOWN, queries=({"cursor": "0"},)),
    "GET /v1/alerts": Use(KNOWN, queries=({"open": "false"},)),
    "POST /v1/alerts/{alert_id}/acknowledge": Use(KNOWN),
    "POST /v1/webhooks": Use(KNOWN, {"url": "{webhook_url}"}),
    "GET /v1/webhooks": Use(KNOWN),
    "GET /webhooks": Use(KNOWN),
    "POST /v1/webhooks/{webhook_id}/resume": Use(KNOWN),
    "DELETE /v1/webhooks/{webhook_id}": Use(KNOWN),
    "GET /v1/webhook-networks": Use(OPERATOR),
    "PUT /v1/webhook-networks": Use(OPERATOR, {"networks": []}),
    # Exports and reports.
    "GET /v1/plan": Use(OPERATOR),
    "GET /v1/scenario": Use(OPERATOR),
    "GET /v1/history": Use(OPERATOR),
    "GET /v1/planner": Use(OPERATOR),
    "GET /metrics": Use(OPERATOR),
    "GET /v1/reports/reallocation": Use(DISPATCH, queries=tuple(_WEEK | file for file in _FILES)),
    "POST /v1/periods": Use(OPERATOR, {"from": "2027-02-01", "to": "2027-02-07"}),
    "GET /v1/periods": Use(DISPATCH),
    "GET /v1/periods/{period_id}": Use(DISPATCH),
    "GET /v1/periods/{period_id}/statements": Use(DISPATCH, queries=_FILES),
    "GET /v1/periods/{period_id}/statements/{carrier_id}": Use(
        DISPATCH, queries=({}, {"format": "csv"}, {"format": "pdf"})
    ),
    "POST /v1/periods/{period_id}/statements/{carrier_id}/disputes": Use(
        DISPATCH, {"line": 2, "note": "Why?"}
    ),
    "POST /v1/carriers/{carrier_id}/fleet-study": Use(DISPATCH, {"weeks": 1}),
    "GET /v1/carriers/{carrier_id}/fleet-study": Use(DISPATCH),
    "GET /v1/disputes": Use(DISPATCH),
    "POST /v1/disputes/{dispute_id}/answer": Use(OPERATOR, {"answer": "It stands."}),
    "GET /v1/settlement-terms": Use(DISPATCH),
    "PUT /v1/settlement-terms": Use(OPERATOR, {"vat_percent": 5}),
    # The console's way in.
    "GET /docs": Use(ANYONE),
    "GET /sign-in": Use(ANYONE),
    "POST /sign-in": Use(ANYONE, {"email": "nobody@example.com", "password": PASSWORD}),
    "GET /sign-in/{token}": Use(ANYONE),
    "POST /sign-in/{token}": Use(ANYONE, {"password": PASSWORD}),
    "GET /locked-out": Use(ANYONE),
    "POST /locked-out": Use(ANYONE, {"key": "not the key"}),
    "POST /sign-out": Use(ANYONE),
    "GET /account": Use(KNOWN),
    "POST /account": Use(KNOWN, {"current": "not the password", "password": PASSWORD}),
    "POST /demo-role": Use(DEMO_USERS, {"user": "{user_id}"}),
    "POST /demo-driver": Use(DEMO_USERS),
    # The console's pages.
    "GET /": Use(KNOWN),
    "GET /orders": Use(KNOWN, queries=({}, {"q": "OWN"}, {"q": "{order_id}"}, {"day": "2027-03-04"})),
    "GET /orders/new": Use(KNOWN),
    "GET /orders/warnings": Use(KNOWN, queries=({"requires": "crane", "carrier": "{carrier_id}"},)),
    "GET /orders/import": Use(MEMBERS),
    "GET /orders/{order_id}": Use(KNOWN),
    "GET /orders/{order_id}/amend": Use(KNOWN),
    "GET /orders/{order_id}/copy": Use(KNOWN, queries=({"day": "2027-03-08"},)),
    "GET /sites": Use(KNOWN, queries=({}, {"q": "customer"})),
    "GET /sites/new": Use(KNOWN),
    "GET /sites/suggestions": Use(KNOWN, queries=({"q": "customer"}, {"carrier": "{carrier_id}"})),
    "GET /sites/{site_id}": Use(KNOWN),
    "GET /board": Use(DISPATCH),
    "GET /board/data": Use(
        DISPATCH,
        queries=({"day": "2027-03-02"}, {"day": "2027-03-04", "span": "week"}, {"load": "{order_id}"}),
    ),
    "GET /board/search": Use(DISPATCH, queries=({"q": "OWN"}, {"q": "{order_id}"})),
    "GET /board/crews": Use(DISPATCH, queries=({}, {"day": "2027-03-04"})),
    "PUT /board/seen": Use(DISPATCH, {"cursor": "1"}),
    "GET /routes/{route_id}/gone": Use(DISPATCH),
    "GET /board/ground": Use(KNOWN),
    "GET /routes/{route_id}": Use(DISPATCH),
    "GET /routes/{route_id}/sheet": Use(DISPATCH),
    "GET /reports": Use(DISPATCH, queries=(_WEEK,)),
    "GET /reports/{period_id}": Use(DISPATCH),
    "GET /reports/fleet": Use(DISPATCH, queries=({}, {"carrier": "{carrier_id}"})),
    "GET /reports/statements": Use(DISPATCH),
    "GET /reports/{period_id}/statements/{carrier_id}": Use(DISPATCH),
    "GET /start": Use(OPERATOR),
    "GET /planner": Use(OPERATOR),
    "GET /carriers": Use(OPERATOR),
    "GET /carriers/{carrier_id}": Use(OPERATOR),
    "GET /carriers/{carrier_id}/new-fleet": Use(OPERATOR),
    "GET /carriers/{carrier_id}/fleets/{fleet_id}": Use(OPERATOR),
    "GET /users": Use(OPERATOR),
    "GET /cooperation": Use(OPERATOR),
    "GET /rules": Use(OPERATOR),
    "GET /order-settings": Use(OPERATOR),
    "GET /offers": Use(OPERATOR),
}

FOLDERS_OF_FILES = {"/static", "/static/leaflet", "/static-offline-docs"}
"""Open to anyone. They hold only what is shipped."""
