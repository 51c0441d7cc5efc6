"""The `backload` command."""
