"""Runs that go through the router: networks, and farms with clients or numbered servers."""
