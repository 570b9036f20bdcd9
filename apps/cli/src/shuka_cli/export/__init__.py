"""Writing a running market's days as a folder that `shuka run` replays."""
