"""NIST SP 800-22 revision 1a: the reference code's p-values, and a verdict that rests on none."""
