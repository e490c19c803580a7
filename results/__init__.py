"""Records: the best circuits known for the named functions, which ship with the package. No algorithm imports this."""
