"""The ensemble method: rare spikes from weighted trials that are cloned on their way to one (Huber and Kim 1996).

score       ranks trials by how near they are to a spike
population  steps the trials, weighs their spikes, and resamples them
method      the pilot, the choice against counting, and the run
"""
