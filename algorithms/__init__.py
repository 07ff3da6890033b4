"""The methods, one a module. The folders hold what they are made of."""
