"""The codec, the link model, reliable delivery and ZeroMQ, for any type of message."""
