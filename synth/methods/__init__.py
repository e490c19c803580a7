"""The list of methods, and running one on a problem or on every function of a size."""
