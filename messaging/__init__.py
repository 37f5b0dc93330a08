"""Messages, their codec, the link model, reliable delivery and ZeroMQ."""
