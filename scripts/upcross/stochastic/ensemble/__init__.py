"""The ensemble method: weighted trials are cloned on their way to a rare spike (Huber and Kim 1996).

score       ranks trials by how near they are to a spike
population  steps the trials of one ensemble, and says how important each is
kernels     adds up the weights of spikes, and resamples the trials
method      the pilot, the choice against counting, and the run
"""
