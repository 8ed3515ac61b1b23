"""The work behind each command. It runs in a worker process and talks to a reporter."""
