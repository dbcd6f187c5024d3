# For conda users: conda env create && conda activate upcross && pip install --no-deps -e .
# A test keeps these in step with pyproject.toml.
name: upcross
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - pyarrow>=17
  - pydantic>=2.9
  - pyyaml>=6
  - rich>=13
  - scipy>=1.14
  - seaborn>=0.13
  - snakemake>=9.27
  - snakemake-executor-plugin-slurm>=2.8
  - threadpoolctl>=3.5
  - typer>=0.15
  - pip
  - pip:
      - morphio>=3.4
