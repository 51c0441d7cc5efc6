"""Open data that ships with the package. CREDITS.md names the sources."""
