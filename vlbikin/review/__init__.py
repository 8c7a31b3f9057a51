"""The page of ``vlbikin review``: its state, what it shows, its server, and its static files."""
