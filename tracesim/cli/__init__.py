"""The command line: options go to one library call, and its result to one report."""
