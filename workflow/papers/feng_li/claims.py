"""What Feng and Li state, checked against the tables."""

from upcross.claims import Checklist

from . import claims_on_bursts, claims_on_formulae, claims_on_intervals

claims = Checklist(claims_on_formulae.claims, claims_on_intervals.claims, claims_on_bursts.claims)
