"""Offline estimates that go round estuaries, over a network laid on the British mainland."""
