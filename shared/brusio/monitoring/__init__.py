"""Monitored buildings: their frequencies over time, and the earthquakes that they feel.

Every decision of monitoring is made here, on plain numbers. The services only store its state and publish its news.

- As data come: `triggers` says what a packet tells. `schedule` gathers what is then due for work, from `windows`,
  `earthquakes` and `silence`, under a monitor's `settings`. `rows` lays a channel's packets out as samples.
- For each window: `reference` chooses the modes to track, `matching` finds them again, and `history` keeps them.
  `tracking` sets them against their baseline, and `falls` says when that is news.
- For an earthquake: `sensors` chooses the ground and the roof, `coverage` the data that count, and `shaking` gives the
  peaks and the drift. `decays` gives what the frequencies have lost after it.
- For an alert: `need` says how urgent it is, and `inspections` where it stands in the list.
"""

import lazy_loader

# The public names are those of __init__.pyi. Each is imported when first used, since SciPy takes seconds to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
