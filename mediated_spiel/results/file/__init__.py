"""The saved result: writing it, and verifying it as it is read."""
