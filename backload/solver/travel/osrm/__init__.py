"""Real roads, from an OSRM server."""
