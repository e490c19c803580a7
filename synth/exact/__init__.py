"""Synthesis with a proof: searches that leave no cheaper circuit untried."""
