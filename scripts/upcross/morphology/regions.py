"""Regions have two spellings: a name, and the type number of the SWC format."""

SOMA, AXON, BASAL, APICAL = 1, 2, 3, 4
NAMES = {SOMA: "soma", AXON: "axon", BASAL: "basal", APICAL: "apical"}


def region_name(swc_type: int) -> str:
    return NAMES.get(swc_type, str(swc_type))
