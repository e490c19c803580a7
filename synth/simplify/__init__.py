"""Rewriting a circuit into an equal one that is cheaper, or that fits another library."""
