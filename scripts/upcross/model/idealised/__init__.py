"""Stars and cables, given by their time and length constants."""
