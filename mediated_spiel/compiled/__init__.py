"""The compiled pipeline: transcripts, belief DAG and sparse payoffs. It imports Numba."""
