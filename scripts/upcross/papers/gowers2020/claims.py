"""What Gowers, Timofeeva and Richardson (2020) say, against the tables."""

from upcross.papers.catalogue import Tables
from upcross.papers.claims import Claim
from upcross.papers.gowers2020 import claims_on_axons, claims_on_dendrites


def claims(tables: Tables) -> list[Claim]:
    return claims_on_dendrites.claims(tables) + claims_on_axons.claims(tables)
