"""From a reconstruction's file to points and cones: readers, soma, repairs. Knows no electricity."""
