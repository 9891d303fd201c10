"""The hooks, the discovery of plugins, their settings, and the `Run` that an algorithm talks to."""
