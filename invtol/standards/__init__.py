"""Standards and reference tables: look-ups only."""
