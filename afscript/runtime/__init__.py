"""Runs or checks a plan, step by step."""
