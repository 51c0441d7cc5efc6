"""Each member's feed of what has happened to its work."""
