"""Stream checks, one a file: what it detects, its null law, its counting, its class."""
