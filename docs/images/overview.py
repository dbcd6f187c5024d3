"""Draw overview.png, the README's picture: the map of the example cell, and its f-I curve."""
