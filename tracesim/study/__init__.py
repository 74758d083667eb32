"""Many runs that answer one question, and where they run."""
