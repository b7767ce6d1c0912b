"""Starting values for all variables, by marching and shooting."""
