"""A link of 1 Mbit/s carries packets of 2,000 bits on average. What does its buffer change?"""

from math import inf

from command_line import options

import tracesim as ts

out, quick = options(__doc__)
seconds, replications = (2, 3) if quick else (500, 10)

link = ts.Farm(servers=1, speed=1e6)
packets = ts.RandomWorkload("exp:mean=1", "exp:mean=2000", load=0.95, end=seconds)

# A run is long enough if doubling it changes little. A heavy load is the hardest case.
check = ts.warmup(link, packets, replications=replications)
print(f"Doubling the run changes the mean queue by {check.doubling_change['mean_in_system']:.1%}.")

# Past a load of 1 an endless buffer fills for ever: twice the run, twice the queue.
overload = ts.warmup(link, packets.replace(load=1.2), replications=replications)
print(f"At a load of 1.2 it changes it by {overload.doubling_change['mean_in_system']:.0%}.\n")

# A finite buffer stays stable at any load, and pays with lost packets.
vary = {"capacity": [10, 25, 50, inf], "load": "0.5:1.3:0.4" if quick else "0.3:1.5:0.1"}
sweep = ts.sweep(link, packets, vary, warmup=check.warmup, replications=replications)
ts.show(sweep, metric="mean_in_system")

ts.write_table(sweep, out / "buffers.csv")
ts.plot(overload, out / "buffers_overload.png")
for name, metric in (("queue", "mean_in_system"), ("idle", "p_idle"), ("loss", "p_loss")):
    ts.plot(sweep, out / f"buffers_{name}.png", metric=metric)
