"""What the games share: positions, and the checks of arrays, names and parameters."""
