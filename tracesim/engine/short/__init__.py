"""A tuned path for many short runs of a plain farm, where Python would take most of the time."""
