"""One file for each family of statements."""
