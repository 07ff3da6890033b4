"""Reading, running, checking and keeping a result. Importing this loads none of it."""
