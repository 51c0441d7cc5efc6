"""The planning job: snapshot, solve, check, publish."""
