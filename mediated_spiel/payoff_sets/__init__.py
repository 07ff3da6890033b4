"""The payoffs that two players can get in equilibrium."""
