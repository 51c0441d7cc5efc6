"""Whether the service is alive, and able to take and plan orders."""
