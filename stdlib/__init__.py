"""Modules written in afscript itself: cut-offs, equations and survey recipes."""
