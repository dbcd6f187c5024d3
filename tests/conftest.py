import os

# Before numpy loads. With several test processes, BLAS threads that spin for a core slow everything tenfold.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
