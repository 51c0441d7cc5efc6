"""One form of log line for every process of the service."""

import logging


def start_logging() -> None:
    """Our own news, and only warnings from libraries."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s", level=logging.WARNING)
    logging.getLogger("backload").setLevel(logging.INFO)


def say(news: str) -> None:
    """For the person who started the service, rather than for its log."""
    print(news, flush=True)
