"""Difmap models, alone, in a folder or in a list."""
