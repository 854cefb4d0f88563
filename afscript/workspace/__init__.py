"""What statements and estimates both stand on: the state, expressions, recipes and checks of meaning."""
