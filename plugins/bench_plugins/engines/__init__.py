"""The machinery that families share. It has no algorithm of its own, and imports no family."""
