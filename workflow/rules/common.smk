# Read and check the config before any job starts.

import os
import re
from pathlib import Path

import upcross.sweep.workflow as upcross

ROOT = Path(str(workflow.current_basedir)).parents[1]
CONDA = str(ROOT / "environment.yml")

# Not `configfile:`, which takes 1e-3 for text, allows repeated keys, and merges one file's studies into another's.
# STUDIES has those of config["studies"] by their names, and the papers' as "<paper>/<study>".
config, STUDIES = upcross.read_studies(workflow, ROOT)

# Snakemake does not see the package's code, so each rule has one of these digests of it among its params.
CODE = {
    "theory": upcross.code_digest("theory"),
    "theory's numbers": upcross.code_digest("theory", wording=False),
    # Simulations are dear, so they keep their notes in the words of their day.
    "simulation": upcross.code_digest("simulation", wording=False),
    "tables": upcross.code_digest("tables"),
    "drawing": upcross.code_digest("drawing"),
}


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    job="[0-9a-f]+",
    paper=any_of(config["papers"]),
    figure=r"fig[^/]*",
