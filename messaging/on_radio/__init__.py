"""Messages that travel on the radio: their path, the model of one leg, and their relaying."""
