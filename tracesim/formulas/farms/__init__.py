"""Which formula fits one farm, and those for farms that are more than a plain queue."""
