"""The searches that take one point of a function to its optimum."""
