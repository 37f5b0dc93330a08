"""The `live` engine: the same agents in separate processes, over TCP, on the wall clock."""
