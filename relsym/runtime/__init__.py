"""Running commands in child processes that can be stopped at any moment."""
