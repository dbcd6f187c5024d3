"""What Feng and Li state, checked against the tables."""

from upcross.papers.catalogue import Tables
from upcross.papers.claims import Claim
from upcross.papers.feng_li import claims_on_bursts, claims_on_formulae, claims_on_intervals


def claims(tables: Tables) -> list[Claim]:
    parts = (claims_on_formulae, claims_on_intervals, claims_on_bursts)
    return [claim for part in parts for claim in part.claims(tables)]
