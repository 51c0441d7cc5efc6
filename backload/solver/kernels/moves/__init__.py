"""VNDM's eight moves.

Each has the same contract: `move(s, slot)` looks for a change that starts from that route and makes the plan
cheaper. It applies the one that it finds and returns the gain, or changes nothing and returns 0.
None reverses a chain of stops, and none moves an anchored consignment.
"""
