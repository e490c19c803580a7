"""Beam searches: strip gates from either end of a function, and keep the most promising states."""
