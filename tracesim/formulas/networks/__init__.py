"""Networks of stations, and users in a closed loop."""
