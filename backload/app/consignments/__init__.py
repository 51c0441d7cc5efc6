"""Orders, from the moment they are posted."""
