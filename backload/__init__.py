"""Backload: dispatch for small hauliers who pool their work."""
