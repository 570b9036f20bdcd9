"""A participant lets another, or the market operator, act for it (§36.6)."""
