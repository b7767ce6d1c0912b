"""What pipelines and tubing share: keys, routes and rules."""
