"""Where jobs come from: distributions, random streams and traces."""
