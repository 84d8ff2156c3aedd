"""The order in which to start the notebooks, so that no core waits for one long notebook at the end.

``python -m shearrepro.site.running_order book/*.ipynb`` prints it, for ``make notebooks``.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

#: The notebooks that take longest, as ``make book`` reports their times. The others follow by file size.
#: The first two use different kernels, so that a first build does not compile the same ones on both cores.
LONGEST = ("scorecard", "likelihood", "robustness", "readings", "error-bars", "own-catalogue", "bias")


def longest_first(notebooks: Iterable[Path]) -> list[Path]:
    """The notebooks, with the slow ones at the front."""
    place = {name: number for number, name in enumerate(LONGEST)}
    return sorted(notebooks, key=lambda path: (place.get(path.stem, len(place)), -path.stat().st_size))


if __name__ == "__main__":
    print(*longest_first(map(Path, sys.argv[1:])))
