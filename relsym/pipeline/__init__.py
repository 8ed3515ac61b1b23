"""The stages from files to an answer, which the commands put together."""
