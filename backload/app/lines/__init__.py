"""Routes as lines for a map."""
