"""E-mail: a queue that commits with its cause, and a loop that hands it to the server."""
