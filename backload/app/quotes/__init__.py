"""Could we take this, when, and at what extra cost?"""
