"""Benchmarks, each run from the checkout as `python -m bench.NAME`. They need the `dev` extra."""
