"""The estimator core: arrays in, arrays out. It imports nothing from the rest of afscript."""
