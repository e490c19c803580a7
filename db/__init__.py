"""The SQLite store: schema, queries and the precompute job."""
