"""The full engine: the whole non-linear cell, with its own spikes (`--membrane full`).

compartments  the Cell and its mechanisms on a mesh
plain         one trial's step, written plainly: read this first
stepper       the same for a cohort of trials, by compiled mechanisms and the grid engine's tree solve
convergence   chooses the step and the compartments
settling      runs trials until their slow states have come to rest
engine        puts these together
"""
