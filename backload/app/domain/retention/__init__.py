"""How long records are kept, and deleting those that are older."""
