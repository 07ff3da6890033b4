"""The protocol between the mediator and the players, run over a game tree."""
