"""Taking a market over: checking a folder against a running market, and entering what it lacks."""
