"""Starting values for all variables, by one rough pass or else by shooting."""
