"""Circuits that cost less than the published figure for a benchmark. Only the site's benchmark page reads them."""
