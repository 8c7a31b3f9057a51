"""Meanings to objects, one entry for each kind of table."""
