from backload.app.api.rate_limits import Ticket
from backload.app.core.errors import RequestError

LISTEN = """() => {
  window.heard = [];
  const stream = new EventSource("/v1/events/stream");
  stream.onerror = () => heard.push(stream.readyState === EventSource.CLOSED ? "gave up" : "will try again");
  stream.addEventListener("scheduled", ({ data }) => heard.push(JSON.parse(data).reference));
}"""


def test_a_browsers_stream_outlasts_a_503_and_misses_nothing(office, signed_in, monkeypatch):
    page = signed_in("carrier", "north").page
    page.goto("/account")
    with page.expect_response("**/stream"):
        page.evaluate(LISTEN)

    def heard_once(condition):
        page.wait_for_function(f"() => {condition} || heard.includes('gave up')")
        return page.evaluate("heard")

    connection_slot = Ticket.connection_slot

    def only_for_the_operator(ticket):
        if ticket.lane is not ticket.limiter._lanes.get("operator"):
            raise RequestError(503, "The database is too slow to answer.")
        return connection_slot(ticket)

    with monkeypatch.context() as outage:
        outage.setattr(Ticket, "connection_slot", only_for_the_operator)
        # The stream ends, and is then refused.
        assert set(heard_once("heard.length >= 2")) == {"will try again"}
        office.planned("north", office.order("MEANWHILE"))
    assert "MEANWHILE" in heard_once("heard.includes('MEANWHILE')")
