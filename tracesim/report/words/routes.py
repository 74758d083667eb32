"""Where a station sends its jobs, in words."""

from tracesim.model.station import Station
from tracesim.report.words.settings import listed
from tracesim.text.values import plain

_MOST_NAMED = 12


def calls_in_words(station: Station) -> str:
    """`calls db, then search and ads at once`."""
    if len(station.called) > _MOST_NAMED:
        return f"makes {len(station.called):,} calls"
    turns = (listed(group) + " at once" * bool(group[1:]) for group in station.calls)
    return f"calls {', then '.join(turns)}" if station.calls else ""


def next_in_words(station: Station) -> str:
    """`sends 30% on to db and 60% to cache`."""
    if len(station.next) > _MOST_NAMED:
        return f"sends jobs on to {len(station.next):,} stations"
    shares = [f"{plain(float(f'{100 * share:.4g}'))}% to {name}" for name, share in station.next]
    if len(shares) == 1 and not station.exit_share:
        return f"sends all on to {station.next[0][0]}"
    return f"sends {listed(shares).replace('% to', '% on to', 1)}" if shares else ""
