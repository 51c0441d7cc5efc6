"""Deletes old records, if the operator has asked for that."""
