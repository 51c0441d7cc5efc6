"""Keeps the demo's made-up orders out of real data."""

from pathlib import Path

from backload.supervisor.errors import StartError


def claim_for_demo(data_dir: Path) -> None:
    marker = data_dir / "is-demo"
    if (data_dir / "postgres").exists() and not marker.exists():
        raise StartError(
            f"{data_dir} holds real data. Give the demo a folder of its own, or leave out --data."
        )
    marker.touch()
