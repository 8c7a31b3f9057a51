"""Tables of fitted trajectories, with a row for each feature."""
