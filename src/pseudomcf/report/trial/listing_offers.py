"""The listing of listing.py. It names subjects, so only `outputs` can ask for it."""

from pseudomcf.report.offers import Offer

PLACE = 900

EVENTS = Offer("Listing", "events", "Events by subject")
