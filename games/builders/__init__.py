"""Games built from a user's arrays."""
