"""Stream checks, one a file: what it detects, its null law, its kernel, its class."""
