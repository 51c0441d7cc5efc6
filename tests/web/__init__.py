"""A package, so that Chromium and the shared installation stop as soon as these tests have run."""
