"""From a Tree to spikes: the engines, how long they run, and what their trials tell."""
