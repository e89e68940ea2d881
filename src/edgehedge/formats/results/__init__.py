"""Results as files, tables and graphs, and saved ones read back."""
