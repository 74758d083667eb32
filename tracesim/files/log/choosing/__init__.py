"""Which columns and rows hold the jobs, going by the options, the names and the first rows."""
