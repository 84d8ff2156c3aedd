"""The options that every command on a catalogue shares."""

import argparse

_COLUMNS = {
    "e1": "first component of the ellipticity",
    "e2": "second component",
    "weight": "weight, or 'none'",
    "sigma": "measurement noise of each component, or 'none'",
    "ra": "right ascension",
    "dec": "declination",
}
ANGLE_UNITS = ("deg", "rad", "hour", "arcmin", "arcsec")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that choose columns, select rows and correct shapes."""
    names = "The usual names are found in any letter case. NAME may be arithmetic, such as '1/err**2'."
    add = parser.add_argument_group("columns", names).add_argument
    for role, meaning in _COLUMNS.items():
        add(f"--{role}", metavar="NAME", help=meaning)
    add("--angle-unit", choices=ANGLE_UNITS, help="of ra and dec (default: the file's, or deg)")
    add("--hdu", metavar="NAME", help="FITS extension or HDF5 path, if there are several tables")

    add = parser.add_argument_group("selection and calibration").add_argument
    where = "keep the rows that meet it, such as '0.1 < Z_B <= 0.9'; may be repeated"
    add("--where", action="append", default=[], metavar="CONDITION", help=where)
    add("--c1", metavar="NAME|VALUE", help="additive bias, subtracted from e1")
    add("--c2", metavar="NAME|VALUE", help="additive bias, subtracted from e2")
    m = "multiplicative bias: divide by the mean of 1 + m; or two, M1 M2, one for each component"
    add("--m", metavar="NAME|VALUE", help=m)
    add("--survey", metavar="NAME", help="'cfhtlens': the paper's cuts, with c2 and m")

    group = parser.add_argument_group("conventions", "Shapes are (1 - q)/(1 + q), with +x West and +y North.")
    group.add_argument("--distortion", action="store_true", help="the file holds (1 - q^2)/(1 + q^2)")
    group.add_argument("--flip-e1", action="store_true", help="change the sign of e1")
    group.add_argument("--flip-e2", action="store_true", help="change the sign of e2")
