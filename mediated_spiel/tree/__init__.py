"""The base game, walked once into arrays."""
