"""Stata and SPSS files: what each can hold, and how it is written."""
