"""A pool is a connected set of carriers. Pools share no work, so they are planned side by side."""

from collections.abc import Iterable

from backload.app.setup.revisions import Setup

Pool = frozenset[str]


def pools_by_carrier(setup: Setup, links: Iterable[Iterable[str]] = ()) -> dict[str, Pool]:
    """Each carrier's pool under cooperation, and under any further `links` between carriers."""
    pools = {carrier: frozenset([carrier]) for carrier in setup.carriers}
    outsourcing = ((owner, *others) for owner, others in setup.cooperation.outsourcing.items())
    for linked in (*setup.cooperation.groups, *outsourcing, *links):
        joined = Pool().union(*{pools[carrier] for carrier in linked if carrier in pools})
        pools.update(dict.fromkeys(joined, joined))
    return pools
