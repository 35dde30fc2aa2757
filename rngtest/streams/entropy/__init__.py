"""Min-entropy of a noise source, by NIST SP 800-90B."""
