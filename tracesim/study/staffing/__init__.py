"""`staff`: the servers for each period, found by simulation."""
