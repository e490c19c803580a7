"""Functions, gates, circuits, scenarios, file formats and every algorithm. Knows no database."""
