"""From the chosen columns to jobs: their units, their waits, and what to say of them."""
