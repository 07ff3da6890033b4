"""Solvers and OpenSpiel adapters, one a module."""
