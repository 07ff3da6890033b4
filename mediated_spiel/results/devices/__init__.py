"""Correlation devices: listing ours, and auditing anybody's."""
