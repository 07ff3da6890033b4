"""The registered two-player zero-sum game `mediated`, mediator against deviator."""
