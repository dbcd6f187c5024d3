"""Meshes of compartments, and the two engines that step them (`--engine grid`).

uniform_mesh    the paper's equal compartments
sparse_mesh     as few as a reconstruction needs
resolution      says when a mesh or a step biases the rate
grid            what both engines do with the voltage at the trigger
euler           Eq 17 of Gowers et al. (2020), one trial at a time, for idealised cells
implicit        Crank-Nicolson for many trials at once, with Gaussian or Poisson synapses:
  cohort          trials under way, which the full engine and the ensemble method use too
  plain           its step, written plainly: read this first
  system          the same as arrays for the kernel
  arrivals        the synaptic events and shared input of some steps
  implicit_kernel the compiled loop
"""
