"""`estimate trends`: checks the three tables, prepares the sources, gets the draws, and lays out the result."""
