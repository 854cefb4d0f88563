"""Sums over causal graphs and scenarios, and imputation."""
