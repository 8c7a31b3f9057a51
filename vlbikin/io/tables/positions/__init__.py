"""Tables of positions, with a row for each feature and epoch."""
