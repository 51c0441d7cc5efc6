"""Reports from the road."""
