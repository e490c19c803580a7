"""One reader for each format. Each turns text into a `Document`, and none ever opens a file."""
