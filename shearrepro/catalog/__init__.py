"""Catalogues: reading them, and measuring their shear as a whole or in radial bins.

Data flows once through these rooms, and each imports only from those above it.

- ``sky``: geometry on the sphere.
- ``model``: what the other rooms pass to one another.
- ``formats``: from a file to named columns.
- ``reading``: from columns to a catalogue, or its sheared versions.
- ``measuring``: from a catalogue to a shear.
- ``profile``: from a catalogue and its lenses to rings.
"""

from .formats.opening import column_names
from .measuring.calibration import Response, injection_range, metacal_response
from .measuring.estimates import ShearEstimate, ShearSummary, estimate_shear
from .measuring.reweighting import reweight
from .measuring.tiles import Tile, estimate_tiles
from .model import Advice, Catalog, Lenses, ReadOptions
from .profile.radial import radial_bins, radial_profile
from .reading.reader import read_catalog, read_lenses
from .reading.version_reader import read_versions

__all__ = [
    "Advice",
    "Catalog",
    "Lenses",
    "ReadOptions",
    "Response",
    "ShearEstimate",
    "ShearSummary",
    "Tile",
    "column_names",
    "estimate_shear",
    "estimate_tiles",
    "injection_range",
    "metacal_response",
    "radial_bins",
    "radial_profile",
    "read_catalog",
    "read_lenses",
    "read_versions",
    "reweight",
]
