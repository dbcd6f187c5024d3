# For conda users: conda env create && conda activate upcross && pip install --no-deps -e .
# A test keeps these in step with pyproject.toml, and CI runs a study in this environment.
name: upcross
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - matplotlib-base>=3.9
  - numba>=0.64
  - numpy>=2.4.5
  - pandas>=2.3.3
  - pyarrow>=17
  - pydantic>=2.11
  - rich>=13
  - ruamel.yaml>=0.18.15
  - scipy>=1.15
  - seaborn-base>=0.13
  - threadpoolctl>=3.5
  - typer>=0.18
  # Snakemake needs it, and pip would have to compile it for a new Python.
  - immutables
  - pip
  - pip:
      - morphio>=3.4
      - snakemake>=9.27
      - snakemake-executor-plugin-slurm>=2.8
