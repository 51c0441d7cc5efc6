"""The dispatcher's last word: pins, locks, moves and declines."""
