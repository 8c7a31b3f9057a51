"""Times, units, names, checks, progress and text for people: each once."""
