"""Open data that ships with the package. CREDITS.md names the sources."""

from pathlib import Path

DATA = Path(__file__).parent

CREDITS = (
    "Contains Ordnance Survey data © Crown copyright and database right 2025.",
    "Contains Royal Mail data © Royal Mail copyright and database right 2025.",
    "Contains National Statistics data © Crown copyright and database right 2025.",
    "Place names from GeoNames, CC BY 4.0.",
    "Coastline from Natural Earth.",
)
"""To be shown wherever the data is."""
