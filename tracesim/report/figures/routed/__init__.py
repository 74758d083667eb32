"""Figures of clients, balancers and networks."""
