"""Synthetic weeks of haulage between real British towns."""

from backload.solver.generate.week import DEFAULT_MONDAY, generate_week

__all__ = ["DEFAULT_MONDAY", "generate_week"]
