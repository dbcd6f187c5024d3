"""From the text of a `.mod` file to a Mechanism. Only the parsing needs NEURON."""
