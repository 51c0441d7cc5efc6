"""The published plan: its routes and every version of it."""
