# Any key here can be replaced for one run: snakemake --cores all --config effort=quick

# The relative error that simulated rates aim at: quick 10%, standard 2%, publication 0.5%.
effort: standard

# The same seed gives the same tables, on any number of cores.
seed: 2020

# Whose figures and claims to build; `ours` are not from a paper. Write [] for your own studies alone.
papers: [gowers2020, gowers2016, wan_tuckwell1979, feng_li, ours]

# Each study gives data/tables/<name>.parquet and figures/studies/<name>.png.
studies:
  synthetic_pyramidal:
    # A model file, or the model itself. This cell is generated, not traced from a real one.
    model: data/models/pyramidal.yaml
    # Every combination is a point. A key is a path into the model; the first is the figure's x axis.
    grid:
      drives.0.rate_Hz: {from: 0.9, to: 1.2, count: 7}
      drives.1.rate_Hz: [3.5, 4, 4.5]
    measure: [theory, simulate]

# Not checked: settings for rules of your own, which read config["custom"].
custom: {}
