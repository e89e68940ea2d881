"""What the tables mean: frozen data, to and from TOML."""
