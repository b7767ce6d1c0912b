"""Property models and well models, compared with each other and with published values."""
