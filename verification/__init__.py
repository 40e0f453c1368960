"""Problems with known answers, and independent checks, which tests and benchmarks share."""
