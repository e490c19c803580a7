"""The search for the best circuit of a function too large to tabulate."""
