"""Comparing a period with working alone, one short job at a time."""
