"""Hook specifications, discovery, settings, and the Run that an algorithm talks to."""
