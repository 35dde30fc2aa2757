"""The laws that a sampler can be audited against, and how to evaluate them safely."""
