"""Regions have two spellings: a name, and the type number of the SWC format."""

SOMA = 1
NAMES = {SOMA: "soma", 2: "axon", 3: "basal", 4: "apical"}


def region_name(swc_type: int) -> str:
    return NAMES.get(swc_type, str(swc_type))
