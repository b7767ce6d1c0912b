"""The injection limits: what each measures, and its constraints and margins."""
