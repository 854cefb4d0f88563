"""The arithmetic of the burden models."""
