"""Runs a plan on a session: columns, population, design, definitions and named results."""
