"""`departure.txt` and `mrt.txt`."""

import numpy as np

from tracesim.arrays import Floats
from tracesim.files.outputs import Outputs, PathLike


class DepartureFiles:
    """Claims both files in `folder`. `suffix` is `_1` and so on in a test folder."""

    def __init__(self, outputs: Outputs, folder: PathLike, suffix: str = "") -> None:
        folder = outputs.folder(folder)
        self._departures = outputs.draft(folder / f"departure{suffix}.txt")
        self._mean = outputs.draft(folder / f"mrt{suffix}.txt")

    def add(self, arrivals: Floats, departures: Floats) -> None:
        times = three_decimals(np.column_stack((arrivals, departures)).ravel())
        with self._departures.writing() as path, path.open("ab") as file:
            file.write(b"%.3f\t%.3f\n" * len(arrivals) % tuple(times.tolist()))

    def finish(self, mean_response: float) -> None:
        """A run that completed no job has no mean, and its `mrt.txt` says nan."""
        with self._mean.writing() as path:
            path.write_bytes(b"%.3f\n" % three_decimals(np.array([mean_response]))[0])


def three_decimals(times: Floats) -> Floats:
    """Settle the times that lie halfway between two thousandths, such as 0.0025: to the even one.

    Formatting alone would round such a decimal by the error in its double, up or down by chance.
    """
    halves = np.rint(times * 2000)
    return np.where(halves / 2000 == times, np.rint(halves / 2) / 1000, times)
