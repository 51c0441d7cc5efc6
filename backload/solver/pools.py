"""A pool is a connected set of carriers. Pools share no work, so they are planned side by side."""

from collections.abc import Iterable

from backload.solver.model import Cooperation

Pool = frozenset[str]


def pools_by_carrier(
    carriers: Iterable[str], cooperation: Cooperation, links: Iterable[Iterable[str]] = ()
) -> dict[str, Pool]:
    """Each carrier's pool under cooperation, and under any further `links` between carriers."""
    pools = {carrier: frozenset([carrier]) for carrier in carriers}
    outsourcing = ((owner, *others) for owner, others in cooperation.outsourcing.items())
    for linked in (*cooperation.groups, *outsourcing, *links):
        joined = Pool().union(*{pools[carrier] for carrier in linked if carrier in pools})
        pools.update(dict.fromkeys(joined, joined))
    return pools
