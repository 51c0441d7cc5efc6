"""The web console: pages over the same services, and so the same visibility rules, as the API."""
