"""Files to workloads, and results to files."""
