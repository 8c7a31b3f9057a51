"""The input and the output of a cross-identification."""
