"""Stations, and the router that takes requests from their clients through them.

A farm with clients, a balancer or numbered servers runs as a network of one station.
"""
