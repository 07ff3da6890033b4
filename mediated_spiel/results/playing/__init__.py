"""A result as a mediator, as bots and as a policy."""
