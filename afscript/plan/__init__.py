"""From the syntax tree to a checked, immutable plan. No data is touched here."""
