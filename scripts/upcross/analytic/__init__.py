"""From a Tree to moments, spectra, rates and maps, without simulation."""
