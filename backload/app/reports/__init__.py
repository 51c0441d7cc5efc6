"""Who carried whose work, and at what cost."""
