"""Options in, a checked `Result` out."""
