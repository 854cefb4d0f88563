"""The statements that make, change and label the table."""
