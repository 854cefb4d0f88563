"""Estimates that are run many times: on imputed data, or with the adjustments fitted again."""
