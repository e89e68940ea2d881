"""What one cell holds: text, a number, a date or a formula."""
