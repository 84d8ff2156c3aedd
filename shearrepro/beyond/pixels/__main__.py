"""Remake what is stored.

python -m shearrepro.beyond.pixels data/pixels.npz
python -m shearrepro.beyond.pixels data/pixels_variations.json --variations
"""

from argparse import ArgumentParser
from pathlib import Path

from .observing import BLOCK
from .stored import BLOCKS, make, save
from .variations import remake

if __name__ == "__main__":
    parser = ArgumentParser(description="Draw galaxies with GalSim, measure them, and store their shapes.")
    parser.add_argument("out", type=Path, help="the file to write: .npz, or .json for --variations")
    parser.add_argument("--blocks", type=int, default=BLOCKS, help=f"of {BLOCK} galaxies, in each population")
    varied = "write as JSON the results for an elliptical PSF, brighter galaxies and a narrow prior"
    parser.add_argument("--variations", action="store_true", help=varied)
    options = parser.parse_args()
    if options.blocks < 1:
        parser.error(f"--blocks must be 1 or more; got {options.blocks}")
    if not options.out.parent.is_dir():
        parser.error(f"there is no folder {options.out.parent}")
    if options.variations:
        remake(options.out, options.blocks)
    else:
        save(make(options.blocks), options.out)
