"""Exchangeable actions: found, checked, and merged before the program is built."""
