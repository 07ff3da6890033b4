"""Hypothesis settings under which every run draws the same examples."""

from hypothesis import settings


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)
