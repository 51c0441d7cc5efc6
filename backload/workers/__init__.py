"""Queue jobs, which join the service's storage to the solver."""
