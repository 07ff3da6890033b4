"""What all methods share: the search that they feed, and its progress bar."""
