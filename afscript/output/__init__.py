"""Results as text, JSON, tables, figures and the report."""
