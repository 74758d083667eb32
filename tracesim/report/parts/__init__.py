"""The tables, lines and sentences that the summaries of several kinds of result share."""
