"""The planning library. It knows nothing of the web, the database or the queue."""
