"""Lorries and drivers, from day to day."""
