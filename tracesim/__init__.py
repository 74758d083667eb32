"""Simulate multi-server queues with setup times and delayed-off timers."""
