"""Games with a seat for the mediator: auctions, trade and persuasion."""
