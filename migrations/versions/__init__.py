"""One module for each format of the store. A released revision is never edited."""
