"""How far the linear, Gaussian cell is from the true one, and the notes that say so."""
