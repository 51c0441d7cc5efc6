"""Plots gap against time from the totals that `bench.li_lim --csv` wrote.

python -m bench.plot_gap RESULTS.csv PICTURE.png
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

STYLES = {
    "full": ("Backload, full", "#0072B2", "o"),
    "vndm": ("Backload, vndm", "#56B4E9", "o"),
    "vroom": ("VROOM", "#D55E00", "s"),
    "pyvrp": ("PyVRP", "#009E73", "^"),
    "ortools": ("OR-Tools", "#CC79A7", "D"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("picture", type=Path)
    args = parser.parse_args()
    gaps: dict[str, dict[str, dict[float, float]]] = defaultdict(lambda: defaultdict(dict))
    with args.results.open() as table:
        for files, router, seconds, score in csv.reader(table):
            gaps[files][router][float(seconds)] = float(score) - 1
    figure = Figure(figsize=(max(7.5, 4.6 * len(gaps)), 3.8), layout="constrained")
    for axes, (files, routers) in zip(
        figure.subplots(1, len(gaps), squeeze=False)[0], gaps.items(), strict=True
    ):
        for router, points in routers.items():
            label, colour, marker = STYLES[router]
            axes.plot(*zip(*sorted(points.items()), strict=True), label=label, color=colour, marker=marker)
        times = sorted({seconds for points in routers.values() for seconds in points})
        axes.set(title=files, xscale="log", xlabel="Seconds for each file", ylabel="Gap to the best known")
        axes.set_xticks(times, [f"{seconds:g}" for seconds in times])
        axes.set_ylim(bottom=0)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(STYLES), frameon=False
    )
    figure.savefig(args.picture, dpi=110)


if __name__ == "__main__":
    main()
