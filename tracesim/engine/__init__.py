"""The farm kernel, the driver that feeds it blocks of jobs, and what listens to it."""
