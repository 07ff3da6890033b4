"""The program of a one-shot game and its certificate, straight from the arrays."""
