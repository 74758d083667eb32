"""Statistics on arrays: transient removal and confidence intervals."""
