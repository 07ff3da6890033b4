"""What is asked: the game, the concept and the objective, checked into a `Problem`."""
