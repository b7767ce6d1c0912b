"""Studies of impure streams: where they have two phases, and what each impurity costs."""
