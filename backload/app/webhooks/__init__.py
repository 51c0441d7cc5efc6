"""Events, sent to members' own systems."""
