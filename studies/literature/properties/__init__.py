"""Engineering equations of state and correlations, against Span-Wagner."""
