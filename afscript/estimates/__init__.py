"""From an `estimate` step to a result."""
