"""The operating envelope, whose edges are optimizations."""
