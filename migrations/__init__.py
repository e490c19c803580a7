"""Alembic revisions of the store, applied when one is opened."""
