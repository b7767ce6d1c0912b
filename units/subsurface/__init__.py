"""From the bottom of a well into the reservoir."""
