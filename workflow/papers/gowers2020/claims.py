"""What Gowers, Timofeeva and Richardson (2020) say, against the tables."""

from upcross.claims import Checklist

from . import claims_on_axons, claims_on_dendrites

claims = Checklist(claims_on_dendrites.claims, claims_on_axons.claims)
