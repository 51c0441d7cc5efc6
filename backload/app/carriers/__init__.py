"""The members of the cooperative, their fleets and shifts."""
