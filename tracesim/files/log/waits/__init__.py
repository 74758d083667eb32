"""A server logs a request's wait as part of its time. These modules take the wait out."""
