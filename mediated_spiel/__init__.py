"""Optimal equilibria and mechanisms of OpenSpiel games. Importing this registers the games."""

from mediated_spiel import games

__all__ = ["games"]
