"""The program as a linear program: written out, given to HiGHS, and cut to the supports."""
