"""Which requests are let in: how large, how often, and how many at once."""
