"""Asking the workers for a plan."""
